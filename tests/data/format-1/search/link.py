def link(x, n):
    return {"delay": (x - 1) ** 2 + n, "room": x * n}

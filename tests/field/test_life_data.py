import json
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from helpers import HOUR, close


def fitted(cli, header, rows, *flags):
    Path("lives.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return cli("fit", "lives.csv", "--laws", "--no-report", *flags)


def only_item(ran):
    (item,) = items.values() if isinstance(items := json.loads(ran.out)["items"], dict) else items
    return item


def test_units_that_came_under_watch_late_are_conditioned_on_that(cli):
    draws = np.random.default_rng(1)
    lives, entries = (1000 * draws.weibull(2.5, 300)).round(3), draws.uniform(0, 900, 300).round(3)
    lives, entries = lives[lives > entries], entries[lives > entries]
    rows = zip(entries, lives, ["yes"] * len(lives), strict=True)
    found = only_item(
        fitted(cli, "entry age (h),age (h),failed", rows, "--json", "--decimal=point")
    )

    def surprise(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return (law.logsf(entries) - law.logpdf(lives)).sum()

    shape, scale = np.exp(optimize.minimize(surprise, [1, 7]).x)
    weibull = found["life_laws"]["weibull"]
    assert (weibull["shape"], weibull["scale"] / HOUR) == close((shape, scale), 1e-4)


def test_failures_found_at_inspections_are_refused(cli):
    ran = fitted(cli, "Last inspected (h),time (h),failed", [(0, 50, 1), (50, 100, 1)])
    assert (ran.status, "found at inspections" in ran.err) == (2, True)


def test_the_lines_to_paste_keep_the_mean_of_a_long_tail(cli):
    times = [*np.linspace(0.21, 1.37, 20).round(4), 30.5, 150.25]
    ran = fitted(cli, "time (h),failed", [(time, 1) for time in times])
    assert f'\nmtbf = "{np.mean(times):.6g} h"\nlife_law = {{ lognormal' in ran.out

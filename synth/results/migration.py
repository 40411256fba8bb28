"""Brings a stored result up to date, by working out the keys that its release did not write."""

from __future__ import annotations

from dataclasses import replace

from synth.models import BlockPicture

from .record import Record


def migrated(record: Record) -> Record:
    if record.outline.per_block:
        return record
    per_block = [
        f"{model}.{sort}.{block}"
        for model, picture in record.pictures.items()
        if isinstance(picture, BlockPicture)
        for sort in ("block", "importance", "criticality")
        for block in picture.blocks()
    ]
    return replace(record, outline=replace(record.outline, per_block=per_block))

"""Flags that take the place of a study's settings. Each is named as its key in the study file."""

import argparse

from pydantic import ValidationError

from opf_core.study import Study
from opf_core.study.problems import explain


def with_flags(study: Study, table: str, args: argparse.Namespace, *keys: str) -> Study:
    """The study with those of one table's `keys` that were given as flags."""
    given = {key: value for key in keys if (value := getattr(args, key)) is not None}
    try:
        return study.replace(**{table: getattr(study, table).replace(**given)})
    except ValidationError as error:
        raise explain(error) from error

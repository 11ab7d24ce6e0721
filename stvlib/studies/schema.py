"""The JSON Schema of a study file. `make schema` writes it to workflow/schemas/."""

import json

from stvlib.studies import keys
from stvlib.studies.readers import Schema, record
from stvlib.studies.study import NAME


def study_schema() -> Schema:
    study = dict(record(keys.STUDY).schema)
    # A study without an equation changes one that is given elsewhere, and needs no key.
    study["dependencies"] = {
        "equation": [key for key in study.pop("required") if key != "equation"]
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Studies for stvlib",
        "description": "A number may be a formula, such as 2*pi. stvlib itself checks formulas.",
        "type": "object",
        "properties": {
            "studies": {
                "description": "Each study, under its name.",
                "type": "object",
                "minProperties": 1,
                "propertyNames": {"pattern": f"^{NAME}$"},
                "additionalProperties": study,
            }
        },
        "required": ["studies"],
        "additionalProperties": False,
    }


if __name__ == "__main__":
    print(json.dumps(study_schema(), indent=1))

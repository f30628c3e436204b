"""pydantic's findings, put in the words of the person who wrote the file."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cases.reading.schema import InputError

Schema = TypeVar("Schema", bound=BaseModel)


def validated(schema: type[Schema], values: Mapping[str, Any]) -> Schema:
    """Build `schema` from `values`, or raise InputError naming each wrong key and its cause."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(schema, problem) for problem in error.errors())
        raise InputError("\n  ".join(problems)) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word, or all of them if none is near."""
    choices = sorted(known)
    spelt = {choice.lower(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word.lower(), spelt, n=1):
        return f"did you mean {spelt[nearest[0]]}?"
    return f"choose from {', '.join(choices)}" if choices else "there are none to choose from"


def _describe(schema: type[BaseModel], problem: ErrorDetails) -> str:
    keys, table = _locate(schema, problem["loc"])
    context = problem.get("ctx", {})
    if "discriminator" in context:
        keys.append(context["discriminator"].strip("'"))
    match problem["type"]:
        case "extra_forbidden":
            cause = f"unknown key; {suggestion(keys[-1], table.model_fields)}"
        case "missing" | "union_tag_not_found":
            cause = "is missing"
        case "union_tag_invalid" | "literal_error":
            name = str(context.get("tag", problem["input"]))
            known = re.findall(r"'(.+?)'", context.get("expected_tags") or context["expected"])
            cause = f"unknown name {name!r}; {suggestion(name, known)}"
        case "value_error":
            cause = str(context["error"])
            if re.match(r"(crowd|geometry|group|inflow|route)\.|route:", cause):
                keys = []  # it names its own
        case "tuple_type" if isinstance(problem["input"], dict):
            cause = f"write [[{keys[-1]}]], with double brackets"
        case "tuple_type":
            cause = f"should be a list in [brackets], not {problem['input']!r}"
        case "callable_type":
            cause = "a function can be given only from Python, never in a file"
        case "too_short" if not problem["input"]:
            cause = "should not be empty"
        case "too_long":
            cause = f"should have {context['max_length']} items, not {problem['input']!r}"
        case _:
            cause = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r}"
    return f"{'.'.join(keys)}: {cause}" if keys else cause


def _locate(
    table: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[list[str], type[BaseModel]]:
    """The keys as the file spells them, counting from 1, and the table that holds the last."""
    keys: list[str] = []
    options: list[type[BaseModel]] = []
    for part in location:
        if isinstance(part, int):
            keys.append(str(part + 1))
        elif len(options) > 1:  # pydantic names the member of a union by its tag
            options = [option for option in options if part in _tags_of(option)]
        else:
            table = options[0] if options else table
            field = table.model_fields.get(part)
            options = list(_tables_in(field.annotation)) if field else []
            keys.append(part)
    return keys, table


def _tags_of(table: type[BaseModel]) -> list[Any]:
    return [field.default for field in table.model_fields.values()]


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)

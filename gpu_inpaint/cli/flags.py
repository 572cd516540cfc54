"""Makes flags of the declared options, and prints each command's flags under headings."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from ..options import DECLARED
from ..utils.keywords import flag_of
from ..utils.option_fields import FILL, HEADINGS, SELECT

_METHOD = (
    "The method: auto, angle-aware, criminisi, irregular, multipatch, offsets or sequenced. Default: auto."
)
_OPTION = (
    "Set a parameter of the method, such as patch_size=7. It may be repeated. Default: the method's own."
)
_ONLY = "Run only this method. It may be repeated. Default: every method."
_MASK = (
    "An image whose white pixels are filled, a NumPy array, or the labels of labelme, COCO, CVAT or YOLO. "
    "It may be repeated. Default: none."
)


def flag(heading: str | None, metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    """Return a Typer option. Its help states the default in words."""
    return Option(*names, metavar=metavar, help=help, rich_help_panel=heading, show_default=False, **more)


def output(metavar: str, help: str, **more: Any) -> Any:
    return flag(None, metavar, help, "--output", "-o", **more)


ImageArgument = Annotated[Path, Argument(exists=True, dir_okay=False, metavar="IMAGE", help="The input.")]
MaskFlag = Annotated[list[Path] | None, flag(SELECT, "FILE", _MASK, exists=True, dir_okay=False)]
MethodFlag = Annotated[str, flag(FILL, "NAME", _METHOD)]
OptionFlag = Annotated[list[str] | None, flag(FILL, "NAME=VALUE", _OPTION)]
MethodsFlag = Annotated[list[str] | None, flag(None, "NAME", _ONLY)]


def takes(*wanted: str) -> Callable[[Any], Any]:
    """Give a command the declared options with those headings or keywords, in place of its `**given`."""

    def extend(command: Any) -> Any:
        own = inspect.signature(command).parameters
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in own.values() if each.name != "given"]
        for keyword, field in DECLARED.items():
            if keyword not in own and {keyword, field.metadata["declaration"].heading} & set(wanted):
                parameters.append(_parameter_for(keyword))
        command.__signature__ = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return extend


def _parameter_for(keyword: str) -> inspect.Parameter:
    heading, metavar, help, _, text_type, _ = DECLARED[keyword].metadata["declaration"]
    name = flag_of(keyword)
    if text_type is bool and DECLARED[keyword].default is None:
        name += f"/--no-{name[2:]}"
    as_file = {"exists": True, "dir_okay": False} if text_type in (Path, list[Path]) else {}
    annotation = Annotated[text_type | None, flag(heading, metavar, help, name, **as_file)]  # type: ignore[valid-type]
    return inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def keywords_from(given: dict[str, Any]) -> dict[str, Any]:
    """Return the flags that were given, as the Python keywords that mean the same."""
    parsers = {name: DECLARED[name].metadata["declaration"].parse for name in given}
    present = {name: value for name, value in given.items() if value is not None}
    return {name: parsers[name](value) if parsers[name] else value for name, value in present.items()}


def method_from(name: str, options: list[str] | None) -> Any:
    """Return the settings that `--method` and `--option` describe."""
    from ..methods.names import settings_for

    parameters = {}
    for text in options or []:
        parameter, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"--option must be NAME=VALUE, not {text!r}")
        parameters[parameter.strip().replace("-", "_")] = _value(value.strip())
    return settings_for(name, parameters)


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


class GroupedCommand(TyperCommand):
    """A command whose plain help has headings. Typer has those only in Rich's slow, boxed output."""

    def format_options(self, context: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {heading: [] for heading in ("Arguments", "Options", *HEADINGS)}
        for parameter in self.get_params(context):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if row := parameter.get_help_record(context):
                sections[getattr(parameter, "rich_help_panel", None) or usual].append(row)
        for heading in filter(sections.get, sections):
            with formatter.section(heading):
                formatter.write_dl(sections[heading], col_max=24)

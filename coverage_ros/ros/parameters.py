"""Declare a node's parameters from a described dataclass, and check every value."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, Field, fields
from difflib import get_close_matches
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described
from coverage_ros.ros.settings import build_parameters

P = TypeVar("P", bound=Described)


def declare(
    node: Node,
    kind: type[P],
    changeable: Collection[str] = (),
    on_change: Callable[[P], None] | None = None,
) -> P:
    """Declare each field of `kind`, read-only unless it is `changeable`, and return the values.

    Args:
        node: gets the parameters, with any values that were given at its start.
        kind: a dataclass whose fields are declared with `setting`.
        changeable: the names of those that may be set while the node runs.
        on_change: is given all values anew after such a change.

    Raises:
        InputError: naming a parameter that is missing or wrong.
    """
    values = {}
    for field in fields(kind):
        descriptor = ParameterDescriptor(
            description=field.metadata["description"],
            additional_constraints=_constraints(field),
            read_only=field.name not in changeable,
            dynamic_typing=True,  # so that 1 will do for 1.0, and a parameter can be unset
        )
        default = None if field.default is MISSING else field.default
        values[field.name] = node.declare_parameter(field.name, default, descriptor).value
        if values[field.name] is None and field.default is MISSING:
            raise InputError(f"set the parameter `{field.name}`. {descriptor.description}")
    _warn_of_typos(node, values)

    def changed(parameters: list[Any]) -> dict[str, Any]:
        return {**values, **{p.name: p.value for p in parameters if p.name in values}}

    def check(parameters: list[Any]) -> SetParametersResult:
        try:
            build_parameters(kind, changed(parameters))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def apply(parameters: list[Any]) -> None:
        values.update(changed(parameters))
        if on_change is not None:
            on_change(build_parameters(kind, values))

    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(apply)
    return build_parameters(kind, values)


def show(node: Node, values: Mapping[str, Any]) -> None:
    """Let parameters that were left unset read as the `values` that are in force.

    rclpy has no public way for a node to change its own read-only parameters.
    """
    for name, value in values.items():
        if value is not None:
            node._parameters[name] = Parameter(name, value=value)


def _constraints(field: Field[Any]) -> str:
    return "; ".join(f"{keyword} {limit}" for keyword, limit in field.metadata["limits"].items())


def _warn_of_typos(node: Node, known: Collection[str]) -> None:
    """A file for `/**` may serve other nodes too, so an unknown name is no error."""
    for name in node._parameter_overrides:
        if not node.has_parameter(name):
            likely = get_close_matches(name, known, n=1)
            hint = f"; did you mean `{likely[0]}`?" if likely else ""
            node.get_logger().warning(f"the parameter `{name}` is unknown, and ignored{hint}")

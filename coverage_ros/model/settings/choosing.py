"""A section in which one key chooses a law or a planner, which may be a plugin with settings."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from coverage_ros.errors import InputError
from coverage_ros.model.fields import (
    INTERNAL,
    Described,
    plain_settings,
    with_settings,
)
from coverage_ros.model.plugins import Registry


@dataclass(frozen=True, kw_only=True)
class Choosing(Described):
    """The field called `choice` takes a name from `registry`, or a class, object or function.

    Each field in `lists` takes any number of these, from its own registry. They always hold names
    afterwards. In plain form, a plugin's settings stand under its name.

    Attributes:
        plugins: by name, each object that was given or built from settings. For a plugin that is
            not installed here, it is the settings in plain form.
    """

    choice: ClassVar[str]
    registry: ClassVar[Registry]
    lists: ClassVar[Mapping[str, Registry]] = {}
    plugins: Mapping[str, Any] = field(
        default_factory=dict, hash=False, repr=False, metadata=INTERNAL
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, self.choice, self._name(getattr(self, self.choice), self.registry))
        for key, registry in self.lists.items():
            if isinstance(given := getattr(self, key), list | tuple):
                object.__setattr__(self, key, tuple(self._name(one, registry) for one in given))
        super().__post_init__()

    @classmethod
    def check_plugin(cls, plugin: Any, registry: Registry) -> None:
        """Raise `InputError` unless a class, object or function can serve as one of `registry`."""
        raise NotImplementedError

    def chosen(self, name: str | None = None) -> Any:
        """The object or function that was chosen, or else called `name`; of a class, an instance.

        Raises:
            InputError: if it is not installed, or lacks a setting.
        """
        name = name or getattr(self, self.choice)
        plugin = self.plugins.get(name, {})
        if isinstance(plugin, dict):
            return self.build_plugin(name, plugin)
        return with_settings(plugin, {}) if isinstance(plugin, type) else plugin

    @classmethod
    def configurable(cls) -> list[str]:
        """The installed names under which settings may stand."""
        choices = [name for name in cls.registry if name not in cls.registry.built_in]
        return choices + [name for registry in cls.lists.values() for name in registry]

    @classmethod
    def installed(cls, name: str) -> Any:
        """The class or function whose entry point is `name`."""
        registry = next((it for it in cls.lists.values() if name in it), cls.registry)
        cls.check_plugin(plugin := registry[name], registry)
        return plugin

    @classmethod
    def build_plugin(cls, name: str, settings: Mapping[str, Any]) -> Any:
        """The installed plugin `name` with `settings`."""
        plugin = cls.installed(name)
        if isinstance(plugin, type):
            return with_settings(plugin, settings)
        if settings:
            raise InputError(f"the {cls.registry.noun} '{name}' takes no settings")
        return plugin

    def _name(self, given: Any, registry: Registry) -> str:
        """The name of what was `given`, which is kept among the `plugins` if it is no name."""
        if isinstance(given, str):
            if given not in self.plugins and given not in registry:
                raise registry.missing(given)
            return given
        self.check_plugin(given, registry)
        name = registry.name_of(given if hasattr(given, "__qualname__") else given.__class__)
        object.__setattr__(self, "plugins", {**self.plugins, name: given})
        return name

    def _to_plain(self) -> dict[str, Any]:
        plain = super()._to_plain()
        for name in self._named(plain, self.plugins):
            plugin = self.plugins.get(name, {})
            if settings := plugin if isinstance(plugin, dict) else plain_settings(plugin):
                plain[name] = settings
        return plain

    @classmethod
    def _from_plain(cls, plain: dict[str, Any]) -> Any:
        """Leave a plugin unloaded until it is needed: a robot can do without the planner."""
        plugins = {name: plain.pop(name, {}) for name in cls._named(plain, plain)}
        for name, settings in plugins.items():
            if not isinstance(settings, dict):
                raise InputError(f"{name} must hold keys with values")
        chosen = {key: plain.pop(key) for key in (cls.choice, *cls.lists) if key in plain}
        return replace(with_settings(cls, plain), **chosen, plugins=plugins)

    @classmethod
    def _named(cls, plain: Mapping[str, Any], present: Container[str]) -> list[str]:
        """The plugins that `plain` chooses, and ours in the `lists` that are `present`."""
        names = [plain.get(cls.choice)]
        for key, registry in cls.lists.items():
            names += plain[key] if isinstance(plain.get(key), list) else []
            names += [name for name in registry.built_in if name in present]
        texts = dict.fromkeys(name for name in names if isinstance(name, str))
        return [name for name in texts if not (name in cls.registry.built_in or hasattr(cls, name))]

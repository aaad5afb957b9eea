"""Lists the public API of the `slipfront` crate, and checks it against every release.

    python tests/releases/api.py            # fails on a line that is gone, or new and unlisted
    python tests/releases/api.py --update   # rewrites unreleased-api.txt

A line is one promise: a path, a signature, a field or a trait that a type implements. What a user
may rely on being complete, such as the required methods of a trait, is one line, so adding to it
shows as a break. `cargo-semver-checks` cannot serve, since it does not follow the re-exports from
other crates of which `slipfront` consists.

A released struct may become an alias of a generic one, since programs cannot tell the difference.
Such an alias is listed as the struct that it stands for.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TARGET = HERE.parents[1] / os.environ.get("CARGO_TARGET_DIR", "target")
# Traits that the compiler implements, and that programs rely on.
AUTOMATIC = {"Send", "Sync", "Unpin"}
# Libraries whose types are in the API, so that their versions are too.
LIBRARIES = ("arrow", "bevy_ecs", "glam")

Json = Any


def cargo(*arguments: str, **variables: str) -> str:
    command, environment = ["cargo", *arguments], os.environ | variables
    return subprocess.check_output(command, cwd=HERE, env=environment, text=True)


class Crate:
    """The JSON that rustdoc writes for one crate."""

    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text(encoding="utf-8"))
        self.index: dict[str, Json] = document["index"]
        self.paths: dict[str, Json] = document["paths"]
        self.root: Json = self.item(document["root"])
        own = ((key, entry) for key, entry in self.paths.items() if entry["crate_id"] == 0)
        self.by_path = {(*entry["path"], entry["kind"]): key for key, entry in own}

    def item(self, key: object) -> Json:
        return self.index[str(key)]

    def items(self, keys: list[object]) -> list[Json]:
        """Hidden and private items are not in the index."""
        return [self.item(key) for key in keys if str(key) in self.index]

    def origin(self, key: object) -> tuple[str, ...]:
        """Where an item is defined, and its kind."""
        entry = self.paths.get(str(key))
        return (*entry["path"], entry["kind"]) if entry else ()


def variant(value: Json) -> tuple[str, Json]:
    """The name and contents of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class Api:
    """Everything that can be reached from the top of `slipfront`."""

    def __init__(self, crates: dict[str, Crate]) -> None:
        self.crates = crates
        self.crate = crates["slipfront"]
        self.exports = list(self.walk(self.crate, self.crate.root, "slipfront"))
        # An item is described once, under its name outside the prelude, wherever it is defined.
        self.names: dict[tuple[str, ...], str] = {}
        for path, crate, item in sorted(self.exports, key=lambda e: ("prelude" in e[0], e[0])):
            if crate:
                self.names.setdefault(crate.origin(item["id"]), path.removeprefix("slipfront::"))
        # The type that each parameter stands for, while an alias is described.
        self.bound: dict[str, tuple[Crate, Json]] = {}
        self.aliases: dict[str, str] = {}
        for _, crate, item in self.exports:
            if crate and self.aliased(crate, item):
                self.crate = crate
                long_name = self.type(item["inner"]["type_alias"]["type"])
                self.aliases.setdefault(long_name, self.names[crate.origin(item["id"])])

    def definition(self, crate: Crate, value: Json) -> tuple[Crate, Json] | None:
        """The item that a type names, if it is one of ours."""
        origin = crate.origin(value.get("resolved_path", {}).get("id"))
        home = self.crates.get(origin[0]) if origin else None
        return (home, home.item(home.by_path[origin])) if home else None

    def aliased(self, crate: Crate, item: Json) -> tuple[Crate, Json] | None:
        """The struct of ours that an item is an alias of."""
        alias = item["inner"].get("type_alias")
        found = alias and self.definition(crate, alias["type"])
        return found if found and "struct" in found[1]["inner"] else None

    def instance(self, alias: Json, home: Crate, struct: Json) -> list[str]:
        """Describes a generic struct, with the arguments that an alias gives it."""
        given = (alias["type"]["resolved_path"]["args"] or {}).get("angle_bracketed", {})
        inner = struct["inner"]["struct"]
        for parameter, argument in zip(
            inner["generics"]["params"], given.get("args", []), strict=False
        ):
            if "type" in argument:
                self.bound[parameter["name"]] = (self.crate, argument["type"])
        self.crate = home
        lines = list(self.describe(struct, "struct", inner))
        self.bound = {}
        return lines

    def type_in(self, crate: Crate, value: Json) -> str:
        outer, self.crate = self.crate, crate
        name = self.type(value)
        self.crate = outer
        return name

    def associated(self, parameter: str, name: str) -> str | None:
        """What `parameter::name` is, for a parameter that is bound."""
        found = self.definition(*self.bound[parameter]) if parameter in self.bound else None
        if not found:
            return None
        home, item = found
        for block in home.items(variant(item["inner"])[1]["impls"]):
            for member in home.items(block["inner"]["impl"]["items"]):
                if member["name"] == name and not block["inner"]["impl"]["blanket_impl"]:
                    return self.type_in(home, member["inner"]["assoc_type"]["type"])
        return None

    def walk(self, crate: Crate, module: Json, at: str) -> Iterator[tuple[str, Crate | None, Json]]:
        """Each exported path, with its item; an item of another library has only its origin."""
        own: dict[str, tuple[Crate | None, Json]] = {}
        globs: list[tuple[str, Crate | None, Json]] = []
        for item in crate.items(module["inner"]["module"]["items"]):
            kind, inner = variant(item["inner"])
            if kind != "use":
                own[f"{item['name']} {kind}"] = (crate, item)
                continue
            origin = crate.origin(inner["id"])
            home = self.crates.get(origin[0])
            found = home.item(home.by_path[origin]) if home else origin
            if inner["is_glob"] and home:
                globs.extend(self.walk(home, found, at))
            else:
                own[f"{inner['name']} {origin[-1]}"] = (home, found)
        for name, (home, item) in own.items():
            path = f"{at}::{name.split()[0]}"
            yield path, home, item
            if home and "module" in item["inner"]:
                yield from self.walk(home, item, path)
        shadowed = {name.split()[0] for name in own}
        yield from (e for e in globs if e[0][len(at) + 2 :].split("::")[0] not in shadowed)

    def lines(self) -> Iterator[str]:
        for path, crate, item in self.exports:
            if crate is None:
                yield f"{path} = {item[-1]} of {item[0]}"
                continue
            self.crate = crate
            kind, inner = variant(item["inner"])
            name = self.names[crate.origin(item["id"])]
            if kind == "module":
                yield f"{path}: module"
            elif path != f"slipfront::{name}":
                yield f"{path} = {name}"
            elif struct := self.aliased(crate, item):
                yield from (f"{path}{line}" for line in self.instance(inner, *struct))
            else:
                yield from (f"{path}{line}" for line in self.describe(item, kind, inner))

    def describe(self, item: Json, kind: str, inner: Json) -> Iterator[str]:
        generics = self.generics(inner["generics"]) if "generics" in inner else ""
        is_open = "non_exhaustive" in item["attrs"]
        match kind:
            case "struct":
                shape, parts = variant(inner["kind"])
                keys = parts["fields"] if shape == "plain" else parts or []
                fields = self.crate.items(keys)
                is_open |= (
                    len(fields) < len(keys) or shape == "plain" and parts["has_stripped_fields"]
                )
                names = ", ".join(field["name"] for field in fields)
                yield f": struct{generics}"
                yield from [] if is_open else [f": {shape} struct of just {{{names}}}"]
                yield from (
                    f".{f['name']}: {self.type(f['inner']['struct_field'])}" for f in fields
                )
            case "enum":
                variants = self.crate.items(inner["variants"])
                names = ", ".join(each["name"] for each in variants)
                yield f": enum{generics}"
                yield from [] if is_open else [f": enum of just {{{names}}}"]
                for each in variants:
                    shape, parts = variant(each["inner"]["variant"]["kind"])
                    fields = self.crate.items(parts["fields"] if shape == "struct" else parts or [])
                    types = ", ".join(self.type(f["inner"]["struct_field"]) for f in fields)
                    yield f"::{each['name']}({types})"
            case "trait":
                members = self.crate.items(inner["items"])
                provided = {"function": "has_body", "assoc_const": "value", "assoc_type": "type"}
                needed = [
                    m["name"]
                    for m in members
                    if not m["inner"][(k := variant(m["inner"])[0])][provided[k]]
                ]
                bounds = self.bounds(inner["bounds"])
                is_sealed = "Sealed" in bounds
                yield f": trait{generics}: {bounds}"
                yield from [] if is_sealed else [f": requires just {{{', '.join(sorted(needed))}}}"]
                yield from [": can be dyn"] if inner["is_dyn_compatible"] else []
                yield from (f"::{member['name']}{self.member(member)}" for member in members)
            case _:
                yield self.member(item)
        for block in self.crate.items(inner.get("impls", inner.get("implementations", []))):
            yield from self.implementation(block["inner"]["impl"], of_trait=kind == "trait")

    def implementation(self, block: Json, of_trait: bool) -> Iterator[str]:
        trait = block["trait"]
        if trait is None:
            yield from (f"::{m['name']}{self.member(m)}" for m in self.crate.items(block["items"]))
        elif block["blanket_impl"] or block["is_negative"]:
            return
        elif of_trait:
            # Our own types list their traits themselves.
            key = block["for"].get("resolved_path", {}).get("id")
            if self.crate.origin(key)[:1] not in [(name,) for name in self.crates]:
                yield f": implemented for {self.type(block['for'])}"
        elif not block["is_synthetic"] or trait["path"] in AUTOMATIC:
            origin = self.crate.origin(trait["id"])
            if origin in self.names or origin[0] not in self.crates:
                yield f": implements {self.path(trait)}"

    def member(self, item: Json) -> str:
        kind, inner = variant(item["inner"])
        if kind == "function":
            inputs = ", ".join(self.type(each) for _, each in inner["sig"]["inputs"])
            output = f" -> {self.type(inner['sig']['output'])}" if inner["sig"]["output"] else ""
            words = "".join(w + " " for w in ("const", "unsafe") if inner["header"][f"is_{w}"])
            return f": {words}fn{self.generics(inner['generics'])}({inputs}){output}"
        if kind == "assoc_type":
            return f": type: {self.bounds(inner['bounds'])}"
        generics = self.generics(inner["generics"]) if "generics" in inner else ""
        return f": {kind}{generics} {self.type(inner['type'])}"

    def generics(self, generics: Json) -> str:
        parts = []
        for parameter in generics["params"]:
            kind, inner = variant(parameter["kind"])
            if parameter["name"] in self.bound:
                continue
            if kind == "type" and not inner["is_synthetic"]:
                bounds = f": {self.bounds(inner['bounds'])}" if inner["bounds"] else ""
                default = f" = {self.type(inner['default'])}" if inner["default"] else ""
                parts.append(parameter["name"] + bounds + default)
            elif kind != "type":
                parts.append(parameter["name"])
        for kind, inner in map(variant, generics["where_predicates"]):
            if kind == "bound_predicate":
                parts.append(f"where {self.type(inner['type'])}: {self.bounds(inner['bounds'])}")
        return f"<{', '.join(parts)}>" if parts else ""

    def bounds(self, bounds: list[Json]) -> str:
        def one(kind: str, inner: Json) -> str:
            if kind == "use":
                return f"use<{', '.join(variant(each)[1] for each in inner)}>"
            return self.path(inner["trait"]) if kind == "trait_bound" else str(inner)

        return " + ".join(one(*variant(bound)) for bound in bounds)

    def path(self, path: Json) -> str:
        origin = self.crate.origin(path["id"])
        name = self.names.get(origin) or (origin[-2] if origin else path["path"])
        name += self.arguments(path["args"])
        return self.aliases.get(name, name)

    def arguments(self, arguments: Json) -> str:
        kind, inner = variant(arguments or "none")
        if kind == "parenthesized":
            output = f" -> {self.type(inner['output'])}" if inner["output"] else ""
            return f"({', '.join(map(self.type, inner['inputs']))}){output}"
        if kind != "angle_bracketed":
            return ""
        parts = [
            self.type(each) if k == "type" else str(each) for k, each in map(variant, inner["args"])
        ]
        for constraint in inner["constraints"]:
            how, what = variant(constraint["binding"])
            shown = self.type(what["type"]) if how == "equality" else self.bounds(what)
            parts.append(f"{constraint['name']} = {shown}")
        return f"<{', '.join(parts)}>" if parts else ""

    def type(self, value: Json) -> str:
        kind, inner = variant(value)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic" if inner in self.bound:
                return self.type_in(*self.bound[inner])
            case "generic" | "primitive":
                return str(inner)
            case "borrowed_ref":
                lifetime = f"{inner['lifetime']} " if inner["lifetime"] else ""
                return (
                    f"&{lifetime}{'mut ' if inner['is_mutable'] else ''}{self.type(inner['type'])}"
                )
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(each["trait"]) for each in inner["traits"])
            case "qualified_path":
                if known := self.associated(inner["self_type"].get("generic"), inner["name"]):
                    return known
                owner = self.type(inner["self_type"])
                return f"{owner}::{inner['name']}{self.arguments(inner['args'])}"
            case "function_pointer":
                inputs = [each for _, each in inner["sig"]["inputs"]]
                return "fn" + self.arguments(
                    {"parenthesized": {"inputs": inputs, "output": inner["sig"]["output"]}}
                )
        raise ValueError(f"rustdoc has a kind of type that this script does not know: {kind}")


def current() -> set[str]:
    packages = json.loads(cargo("metadata", "--no-deps", "--format-version=1"))["packages"]
    ours = [package for package in packages if package["publish"] is None]
    cargo("doc", "--quiet", "--workspace", "--no-deps", "--lib", RUSTDOC=str(HERE / "rustdoc-json"))
    names = [package["name"].replace("-", "_") for package in ours]
    lines = set(Api({name: Crate(TARGET / "doc" / f"{name}.json") for name in names}).lines())
    for dependency in (each for package in ours for each in package["dependencies"]):
        if dependency["name"] in LIBRARIES:
            major, minor, *_ = dependency["req"].lstrip("^=").split(".")
            version = major if major != "0" else f"0.{minor}"
            lines.add(f"slipfront::{dependency['name']}: version {version}")
    return lines


def read(path: Path) -> set[str]:
    return set(path.read_text(encoding="utf-8").splitlines())


def main() -> int:
    now, unreleased = current(), HERE / "unreleased-api.txt"
    released = set().union(*map(read, HERE.glob("*/api.txt")))
    if sys.argv[1:] == ["--update"]:
        unreleased.write_text(
            "".join(f"{line}\n" for line in sorted(now - released)), encoding="utf-8"
        )
    # Every type converts from itself, by a blanket rule that the listing leaves out.
    reflexive = re.compile(r"slipfront::(.+): implements From<\1>")
    gone = [line for line in sorted(released - now) if not reflexive.fullmatch(line)]
    problems = [f"released, and now gone or changed: {line}" for line in gone]
    problems += [
        f"differs from unreleased-api.txt (see --update): {line}"
        for line in sorted((now - released) ^ read(unreleased))
    ]
    print("\n".join(problems) or f"All {len(released)} released lines of the API hold.")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())

"""The kinds of value in a waterbody file. A field's name gives its unit, and its alias the key."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BeforeValidator, ConfigDict, Field

from stpm.support.errors import InputError, listing
from stpm.support.tables import Known
from tributaries import documents
from tributaries.documents import Section, measured_in

LARGEST = 1e15
"""Far above any real value in these units, and small enough that no product overflows."""
_SUFFIXES = "m3_d m2_d m_d ug_m2_d ug_d kg_d ng_l ng_g mg_l l_kg mi2 m2 m3 m days"


def _key(field: str) -> str:
    suffixes = sorted((f"_{each}" for each in _SUFFIXES.split()), key=len, reverse=True)
    return next((field.removesuffix(each) for each in suffixes if field.endswith(each)), field)


class Keys(Section):
    """A section in which the field `area_m2` is written `area = "394 ha"`."""

    model_config = ConfigDict(alias_generator=_key)

    def given(self, *keys: str) -> list[str]:
        """Return those of these keys that the file gives."""
        written = {type(self).model_fields[field].alias for field in self.model_fields_set}
        return [key for key in keys if key in written]

    def at_most_one(self, *keys: str) -> None:
        if len(given := self.given(*keys)) > 1:
            raise ValueError(f"{listing(given)} cannot go together.\nKeep one of them.")

    def needs(self, key: str, *others: str) -> None:
        """If `key` is given, insist on each of `others`. "a|b" is met by either."""
        for choices in (other.split("|") for other in others):
            if self.given(key) and not self.given(*choices):
                wanted = " or ".join(f"`{choice}`" for choice in choices)
                raise ValueError(f"`{key}` needs {wanted}.\nAdd it, or delete `{key}`.")


def _number_as_name(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, Field(min_length=1), BeforeValidator(_number_as_name)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
OpenShare = Annotated[float, Field(ge=0, lt=1, strict=True)]
Percent = Annotated[documents.Percent, Field(strict=True)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, strict=True)]
Size = Annotated[float, Field(gt=0, le=LARGEST, strict=True)]

Area = Annotated[Size, measured_in("m2")]
Length = Annotated[Size, measured_in("m")]
Velocity = Annotated[float, Field(ge=0, le=1e4), measured_in("m/d")]
Flow = Annotated[Amount, measured_in("m3/d")]
Dispersion = Annotated[Amount, measured_in("m2/d")]
Load = Annotated[Amount, measured_in("ug/d")]
InWater = Annotated[Amount, measured_in("ng/L")]
InSolids = Annotated[Amount, measured_in("ng/g")]
Bulk = Annotated[Amount, measured_in("mg/L")]


def distinct(names: Iterable[str], where: str) -> Known:
    """Return names to look up, refusing two that differ only in letter case or spacing."""
    known = Known(names)
    for at, name in enumerate(known.names):
        if known.position(name, where, "") != at:
            raise InputError(where, f"the name '{name}' is used twice.", "Rename or delete one.")
    return known

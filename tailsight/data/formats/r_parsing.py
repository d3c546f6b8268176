"""Parsing R's serialised objects, with the package rdata."""

from typing import Any

from estimators.errors import InputError
from tailsight.data import limits

# R's codes for the kinds of object that rdata does not parse.
_WEAK_REFERENCE, _RAW = 23, 24
_NAMED_ENVIRONMENTS = (247, 248)
_CONSTANTS = (250, 252)  # the base namespace, and an unbound value
_HAS_ATTRIBUTES = 1 << 9
_INSIDE_BYTECODE = (2, 6, 21, 239, 240, 243, 244)


def parse_r(content: bytes) -> Any:
    """The file's object, which for a workspace is a list of its variables."""
    from rdata.parser import parse_data

    try:
        return parse_data(content, altrep_constructor_dict=_bounded_expansions()).object
    except (NotImplementedError, ValueError, AssertionError, IndexError) as error:
        start = content.find(b"X\n\x00", 0, 10)
        if isinstance(error, InputError) or start < 0:
            raise
    return _lenient_parser(memoryview(content)[start + 2 :]).parse_all().object


def _bounded_expansions() -> dict[bytes, Any]:
    """1:1e9 takes a few bytes on disk."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    expanded = 0

    def bounded(expand: Any) -> Any:
        def expand_if_small(state: Any) -> Any:
            nonlocal expanded
            expanded += int(state.value[0])
            limits.check_value_count(int(state.value[0]))
            limits.check_cell_count(expanded)
            return expand(state)

        return expand_if_small

    return {
        name: bounded(expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }


def _lenient_parser(data: memoryview) -> Any:
    """Steps over parts of functions and fitted models, so that the data beside them are read.

    It builds on a class that rdata does not export, and so is only the second try.
    """
    from rdata.parser import RObject, RObjectInfo, RObjectType
    from rdata.parser._xdr import ParserXDR

    nothing = RObject(
        RObjectInfo(
            RObjectType.NILVALUE, object=False, attributes=False, tag=False, gp=0, reference=0
        ),
        value=None,
        attributes=None,
    )

    class Lenient(ParserXDR):
        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
        ) -> Any:
            references = [] if reference_list is None else reference_list
            if info_int in _INSIDE_BYTECODE:
                return super().parse_R_object(references, bytecode_rep_list, info_int)
            start, flags = self.file.tell(), self.parse_int()
            kind = flags & 0xFF
            if kind in (_WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
                references.append(nothing)
            if kind in _NAMED_ENVIRONMENTS:
                self.parse_int()
                self._parse_vector_value(references)
            elif kind == _RAW:
                self.parse_string(self.parse_int())
            elif kind not in (_WEAK_REFERENCE, *_CONSTANTS):
                self.file.seek(start)
                # Each compiled function has its own table of repeated parts.
                return super().parse_R_object(references)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            return nothing

    return Lenient(data, expand_altrep=True, altrep_constructor_dict=_bounded_expansions())

"""The layouts of the bank's tables, and the fields in which a person says how one is read."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

from fastapi import APIRouter, Response

from console.actions.declared import bank_layouts as actions
from console.web.context import Context, Id, RequestContext
from console.web.forms import offer
from worker.bank.layouts import layout_numbered

router = APIRouter()


def typed_layout(typed: Mapping[str, str]) -> dict[str, Any]:
    """As `layout_fields` in parts.html names them."""

    def listed(name: str) -> list[str]:
        return [typed[key] for key in takewhile(typed.__contains__, (f"{name}-{at}" for at in count()))]

    words = dict(zip(listed("word"), listed("meaning"), strict=False))
    return {"columns": listed("role"), "signs": typed.get("signs", ""), "words": words}


def _values(_context: RequestContext, typed: Mapping[str, str]) -> Mapping[str, Any]:
    return {"layout": typed.get("layout", ""), **typed_layout(typed)}


SET = offer(router, actions.set_layout, "/bank/layouts/{layout}/set", "/bank", values=_values)


@router.get("/bank/layouts/{number}")
def one_layout(context: Context, number: Id) -> Response:
    with context.view() as view:
        stored = layout_numbered(view.books, number)
        layout = stored.layout
        columns = [
            actions.ColumnOut(heading=layout.name_of(at), example="", role=role) for at, role in enumerate(layout.roles)
        ]
        return context.page(
            "bank_layout", stored=stored, columns=columns, form=SET.form(context, view.books, layout=number)
        )

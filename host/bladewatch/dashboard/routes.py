"""The dashboard's addresses."""

from http import HTTPStatus
from importlib.metadata import version
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse

from bladewatch.dashboard.forms import ActionForm, RefusalError
from bladewatch.dashboard.job_choices import JobChoices
from bladewatch.dashboard.pages import Pages, Update
from bladewatch.dashboard.plots import plotly_script
from bladewatch.dashboard.visitor import LANGUAGE_COOKIE, language_of
from bladewatch.report.blade import blade_report
from bladewatch.report.period import chosen_period
from bladewatch.report.shift import shift_report
from bladewatch.store.blades import MOST_NAME_CHARACTERS
from bladewatch.store.rows import PressView
from bladewatch.views.language import LANGUAGES, Language
from bladewatch.views.templating import templates

_YEAR_S = 365 * 24 * 3600
# The version in its address lets a browser keep the script, compiled, for good.
_PLOTLY_URL = f"/plotly-{version('plotly')}.min.js"

router = APIRouter()


def _pages(request: Request) -> Pages:
    pages: Pages = request.app.state.pages
    return pages


def _jobs(request: Request) -> JobChoices:
    jobs: JobChoices = request.app.state.jobs
    return jobs


ThePages = Annotated[Pages, Depends(_pages)]
TheJobs = Annotated[JobChoices, Depends(_jobs)]
TheLanguage = Annotated[Language, Depends(language_of)]


def _press(board_id: str, pages: ThePages) -> PressView:
    press = pages.floor.press(board_id)
    if press is None:
        raise RefusalError(HTTPStatus.NOT_FOUND, "no_press")
    return press


ThePress = Annotated[PressView, Depends(_press)]


def page(request: Request, template: str, update: Update, live_path: str = "", **values: Any) -> HTMLResponse:
    language = language_of(request)
    response = HTMLResponse(
        templates("bladewatch.dashboard")
        .get_template(template)
        .render(
            **vars(update),
            **values,
            language=language,
            languages=LANGUAGES,
            live_url=live_path and f"{live_path}?lang={language.code}",
            plotly_url=_PLOTLY_URL,
        )
    )
    if "lang" in request.query_params:
        response.set_cookie(LANGUAGE_COOKIE, language.code, max_age=_YEAR_S, httponly=True)
    return response


@router.get("/")
def overview(request: Request, pages: ThePages, language: TheLanguage) -> HTMLResponse:
    return page(request, "overview.html", pages.overview(language), "/live")


@router.get("/live")
def overview_update(pages: ThePages, language: TheLanguage) -> JSONResponse:
    return JSONResponse(vars(pages.overview(language)))


@router.get("/presses/{board_id}")
def press_page(request: Request, press: ThePress, pages: ThePages, language: TheLanguage) -> HTMLResponse:
    press_url = f"/presses/{quote(press.board_id)}"
    return page(
        request,
        "press.html",
        pages.press(press, language),
        f"{press_url}/live",
        press_url=press_url,
        press_name=press.name,
        needs_token=request.app.state.needs_token,
        most_name_characters=MOST_NAME_CHARACTERS,
    )


@router.get("/presses/{board_id}/live")
def press_update(press: ThePress, pages: ThePages, language: TheLanguage) -> JSONResponse:
    return JSONResponse(vars(pages.press(press, language)))


@router.get("/presses/{board_id}/charts")
def press_charts(press: ThePress, pages: ThePages, language: TheLanguage) -> JSONResponse:
    return JSONResponse(pages.figures(press, language))


@router.post("/presses/{board_id}/actions")
def act(
    request: Request, form: ActionForm, press: ThePress, pages: ThePages, jobs: TheJobs, language: TheLanguage
) -> JSONResponse:
    source = (
        f"dashboard ({request.client.host})"
        if request.client and request.app.state.needs_token
        else "dashboard"
    )
    logged = pages.floor.act(press.board_id, form.action(pages.floor, press, jobs), source=source)
    done = language.text("form.done", action=language.name("action", form.kind))
    return JSONResponse({"action": logged.id, "message": done})


@router.get("/jobs")
def job_choices(jobs: TheJobs, language: TheLanguage) -> JSONResponse:
    return JSONResponse(jobs.listed(language))


@router.get("/reports/shift")
def shift(pages: ThePages, language: TheLanguage, press: str | None = None) -> HTMLResponse:
    store = pages.floor.store
    presses = pages.floor.presses() if press is None else [_press(press, pages)]
    return HTMLResponse(shift_report(store, presses, chosen_period(presses), language))


@router.get("/reports/blades/{blade_id}")
def blade(blade_id: int, pages: ThePages, language: TheLanguage) -> HTMLResponse:
    store = pages.floor.store
    found = next((each for each in store.blades.all() if each.id == blade_id), None)
    if found is None:
        raise RefusalError(HTTPStatus.NOT_FOUND, "no_blade")
    return HTMLResponse(blade_report(store, found, language))


@router.get(_PLOTLY_URL)
def plotly() -> FileResponse:
    headers = {"Cache-Control": f"max-age={_YEAR_S}, immutable"}
    return FileResponse(plotly_script(), media_type="text/javascript", headers=headers)

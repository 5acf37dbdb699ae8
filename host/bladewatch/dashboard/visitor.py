"""Which language a visitor reads."""

from starlette.requests import Request

from bladewatch.views.language import LANGUAGES, Language, language

LANGUAGE_COOKIE = "bladewatch_language"


def language_of(request: Request) -> Language:
    """The one asked for now, or the last time, or the browser's own."""
    accepted = [part.strip()[:2].lower() for part in request.headers.get("accept-language", "").split(",")]
    wishes = [request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE), *accepted]
    return language(next((wish for wish in wishes if wish in LANGUAGES), "en"))

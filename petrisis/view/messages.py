"""How a move has ended, or whatever it has raised, in words for the page."""

from petrisis.errors import PetrisisError
from petrisis.io.python.reading import in_users_code
from petrisis.net.origin import THE_PAGE
from petrisis.view.task import UsersCodeStopped

REMARKS = {
    "condition": "The condition holds.",
    "instant": "The condition holds here, but only within an instant, where no measure sees it.",
    "horizon": "The horizon is reached.",
    "dead": "Nothing more can fire.",
    "limit": "Stopped.",
    "date": "",
}


def as_error(raised: BaseException) -> PetrisisError:
    """A callable in a net may raise anything. What was typed on the page needs no place."""
    error = raised if isinstance(raised, PetrisisError) else in_users_code(raised)
    if isinstance(raised, UsersCodeStopped):
        place = error.place if error else ""
        return PetrisisError("Your code was stopped here.", "Has it an endless loop?", place=place)
    if error is None:
        return PetrisisError(repr(raised))
    if error.place != THE_PAGE:
        return error
    is_typed = error.subject in ("until", "this line", 'measure "event"')
    return error.changed(place="", subject="That" if is_typed else error.subject)

"""The addresses of pages, and redirects to them."""

from urllib.parse import quote, urlencode

from fastapi.responses import RedirectResponse

from wearwise.fleet.fleet import Fleet


def link(kind: str, name: str = "", **query: object) -> str:
    """Build the address of a page, with a user's `name` safely in it. Empty values of `query` are left out."""
    if kind == "site":
        kind, name, query = "site", "", {"name": name, **query}
    path = "/".join(filter(None, (kind, quote(name, safe=""))))
    if parameters := urlencode({key: value for key, value in query.items() if value}):
        return f"/{path}?{parameters}"
    return f"/{path}"


def machine_link(fleet: Fleet, id_: str, **query: object) -> str:
    """Build the address of a machine's page from its id: its name, and its site if another has that name."""
    machine = fleet.machines.get(id_)
    site = machine.site if machine and fleet.shares_name(machine) else None
    return link("machines", fleet.name_of(id_), site=site, **query)


def redirect(address: str) -> RedirectResponse:
    """Send the browser to a page with 303 See Other, so that reloading it does not send a form again."""
    return RedirectResponse(address, 303)

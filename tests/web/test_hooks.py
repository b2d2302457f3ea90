import json
import traceback
from datetime import date

import pytest

from comention.acquire.web.hooks import HookFailed, call, post_form, post_json
from tests.support.sites import Reply, hang, redirect


def test_json_is_posted_also_through_a_redirect_that_keeps_it(site):
    site["/old"], site["/new"] = redirect("/new", 308), Reply(status=204)
    post_json(site.url + "/old", {"day": date(2013, 3, 18)}, headers={"X-Key": "k"})
    (visit,) = site.asked("/new")
    assert json.loads(visit.body) == {"day": "2013-03-18"}
    assert (visit.headers["Content-Type"], visit.headers["X-Key"]) == ("application/json", "k")


def test_a_form_gives_its_answer_or_its_error(site):
    site["/token"] = '{"access_token": "t"}'
    site["/wrong"], site["/page"] = Reply('{"error": "invalid_client"}', 401), "<html>"
    assert post_form(site.url + "/token", {"secret": "a&b"}) == {"access_token": "t"}
    assert site.visits[0].body == b"secret=a%26b"
    with pytest.raises(HookFailed, match="401") as wrong:
        post_form(site.url + "/wrong", {"secret": "a"})
    assert wrong.value.answer == {"error": "invalid_client"}
    with pytest.raises(HookFailed, match="JSON"):
        post_form(site.url + "/page", {"secret": "a"})


def test_nothing_is_posted_to_another_origin(new_site):
    site, other = new_site(), new_site()
    site["/hook"] = redirect(other.url + "/hook", 307)
    with pytest.raises(HookFailed, match="redirects"):
        post_json(site.url + "/hook", {})
    assert not other.visits


def test_a_post_does_not_follow_a_redirect_that_would_drop_its_body(site):
    site["/old"], site["/new"] = redirect("/new", 302), Reply(status=204)
    with pytest.raises(HookFailed, match="redirects") as failure:
        post_json(site.url + "/old", {})
    assert (failure.value.status, len(site.visits)) == (302, 1)
    call(site.url + "/old")
    assert site.asked("/new")


@pytest.mark.parametrize("reply", [Reply(status=500), hang, redirect("/in-path")])
def test_an_error_names_only_the_host(site, reply):
    site["/in-path"] = reply
    address = f"http://ann:in-login@{site.name}/in-path?key=in-query"
    with pytest.raises(HookFailed, match=site.name) as failure:
        call(address, seconds=0.3)
    shown = "".join(traceback.format_exception(failure.value))
    assert not any(secret in shown for secret in ("in-login", "in-path", "in-query"))

"""Selecting one of a home's studies, and finding its members. This module imports quickly."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from comention.errors import InputError, SettingsError
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.load import read_study
from comention.settings.studies import MAX_MEMBERS
from comention.study import DEFAULT_NAME, MAX_NAME_LENGTH, STUDY_NAME, Study, study_name
from comention.wording import listed

STUDY_COLUMNS = ("study", "members", "topic", "instrument", "mail_to", "mistake")


def study_names(ws: Workspace) -> list[str]:
    """List the names of the studies in the settings, including invalid ones."""
    return sorted(ws.settings.studies)


def in_study(ws: Workspace, typed: str | None) -> Workspace:
    """Return the workspace for the named study, or without a name for the default study."""
    if not (name := study_name(typed)):
        return ws.default
    if name == ws.study.name:
        return ws
    if name not in ws.settings.studies:
        known = f", only {listed(study_names(ws), 20)}" if ws.settings.studies else ""
        raise InputError(
            f"There is no study {name!r}{known}. To add one, write [studies.NAME] in"
            " comention.toml, or use the explorer's Set up, Studies."
        )
    return with_study(ws, name, ws.settings.studies[name])


def with_study(ws: Workspace, name: str, table: object) -> Workspace:
    """Return the workspace for a study with this table of settings, or raise a SettingsError."""
    from comention.ontology.members import find_members

    ws, origin = ws.default, f"studies.{name}"
    if name == DEFAULT_NAME:
        raise SettingsError(f"{origin}: this is the default study, which [analysis] sets up.")
    if len(name) > MAX_NAME_LENGTH or not STUDY_NAME.fullmatch(name):
        raise SettingsError(
            f"{name[:80]!r} cannot name a study. Begin with a letter, and use up to"
            f" {MAX_NAME_LENGTH} of a to z, digits, - and _, as in us-banks."
        )
    own, analysis = read_study(name, table, ws.settings.analysis)
    if unread := sorted(set(analysis.languages) - set(ws.settings.analysis.languages)):
        raise SettingsError(
            f"{origin}: news in {listed(unread)} is not read. Add it to analysis.languages too."
        )
    ontology = load_ontology(ws.home.ontology)
    countries = [ontology.country_code(each) or each for each in ws.settings.analysis.countries]
    try:
        topic = ontology.topic(own.topic).name if own.topic.strip() else None
        members = sorted(find_members(ontology, own.entities, countries or ontology.sovereigns))
        _check_size(members)
        watch = find_members(ontology, own.watch, (), among=members)
    except InputError as error:
        raise SettingsError(f"{origin}: {error}") from None
    settings = {
        "analysis": analysis.replaced({"countries": members, "watch": watch}),
        "mail": ws.settings.mail.model_copy(update={"to": own.mail_to}),
        "hooks": ws.settings.hooks.model_copy(update={"chat": []}),  # a study has its own readers
    }
    kinds = {ontology.entities[code].kind for code in members}
    noun = "country" if kinds == {"country"} else "firm" if kinds == {"company"} else "entity"
    study = Study(
        name, tuple(members), frozenset(members).difference(ontology.regions), topic, noun
    )
    return replace(
        ws, settings=ws.settings.model_copy(update=settings), study=study, home_settings=ws.settings
    )


def _check_size(members: Sequence[str]) -> None:
    if not 2 <= len(members) <= MAX_MEMBERS:
        raise InputError(
            f"a study has from 2 to {MAX_MEMBERS:,} entities, and this one has {len(members):,}."
        )


def _read_studies(ws: Workspace) -> tuple[dict[str, Workspace], dict[str, str]]:
    """Return the workspace of each valid study and the error of each invalid one, by name."""
    valid, broken = {}, {}
    for name, table in sorted(ws.settings.studies.items()):
        try:
            valid[name] = with_study(ws, name, table)
        except SettingsError as error:
            broken[name] = str(error)
    return valid, broken


def broken_studies(ws: Workspace) -> dict[str, str]:
    """Return the error message of each study whose settings are invalid, by name."""
    _, broken = _read_studies(ws)
    return broken


def sound_studies(ws: Workspace) -> list[Workspace]:
    """Return the workspace of the default study, followed by that of each valid study."""
    valid, _ = _read_studies(ws)
    return [ws.default, *valid.values()]


def describe_studies(ws: Workspace) -> list[dict[str, object]]:
    """Return a row of ``STUDY_COLUMNS`` for each study. An invalid one has only its error."""
    valid, broken = _read_studies(ws)

    def values(name: str) -> tuple[object, ...]:
        if name in broken:
            return name, None, None, None, None, broken[name]
        study, settings = valid[name].study, valid[name].settings
        return (
            name,
            len(study.members),
            study.topic,
            settings.analysis.instrument,
            settings.mail.to,
            None,
        )

    return [dict(zip(STUDY_COLUMNS, values(name), strict=True)) for name in study_names(ws)]


def describe_members(ws: Workspace) -> list[dict[str, object]]:
    """Return the ``entity``, ``name``, ``class`` and ``seat`` of each entity the study follows."""
    ontology = load_ontology(ws.home.ontology)
    own = sorted(
        (ontology.entities[code] for code in followed(ws)), key=lambda e: e.name.casefold()
    )
    return [
        {
            "entity": each.id,
            "name": each.name,
            "class": each.category,
            "seat": ontology.seat(each.id),
        }
        for each in own
    ]


def member_named(ws: Workspace, text: str) -> str | None:
    """Return the study's firm with this code, name or ticker, or None if there is no single one."""
    if not ws.study.firms:
        return None
    if text in ws.study.members:
        return text
    ontology = load_ontology(ws.home.ontology)
    if ontology.country_code(text) in ws.study.members:
        return None
    firms = ws.study.firms.intersection(ontology.firms_called(text))
    return next(iter(firms)) if len(firms) == 1 else None


def followed(ws: Workspace) -> Collection[str]:
    """Return the entities that get time series, tests of change and surges.

    These are the study's members. The default study follows every country, analysed or not.
    """
    return ws.study.members or load_ontology(ws.home.ontology).regions.keys()


def control_groups(ws: Workspace) -> Mapping[str, str]:
    """Map each entity to its geographic group, within which location alone could explain a tie.

    The group is a country's market region, or the country where a firm is based. A firm without
    such a country forms a group of its own.
    """
    ontology = load_ontology(ws.home.ontology)
    return ontology.regions | {code: ontology.seat(code) or code for code in ws.study.firms}

"""The studies of a home: working in one, and finding its members. Quick to import."""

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
    """List the studies that the settings define, also those with a mistake."""
    return sorted(ws.settings.studies)


def in_study(ws: Workspace, typed: str | None) -> Workspace:
    """Give the same home for the study of this name. Without one, it is that of the countries."""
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
    """Give the same home for a study with this table of settings, or raise a SettingsError."""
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
    }
    kinds = {ontology.entities[code].kind for code in members}
    one = "country" if kinds == {"country"} else "firm" if kinds == {"company"} else "entity"
    study = Study(name, tuple(members), frozenset(members).difference(ontology.regions), topic, one)
    return replace(
        ws, settings=ws.settings.model_copy(update=settings), study=study, home_settings=ws.settings
    )


def _check_size(members: Sequence[str]) -> None:
    if not 2 <= len(members) <= MAX_MEMBERS:
        raise InputError(
            f"a study has from 2 to {MAX_MEMBERS:,} entities, and this one has {len(members):,}."
        )


def _read_studies(ws: Workspace) -> tuple[dict[str, Workspace], dict[str, str]]:
    """Give, by name, the home for each sound study and the mistake of each broken one."""
    sound, broken = {}, {}
    for name, table in sorted(ws.settings.studies.items()):
        try:
            sound[name] = with_study(ws, name, table)
        except SettingsError as error:
            broken[name] = str(error)
    return sound, broken


def broken_studies(ws: Workspace) -> dict[str, str]:
    """Give each study that cannot be used, with its mistake."""
    _, broken = _read_studies(ws)
    return broken


def sound_studies(ws: Workspace) -> list[Workspace]:
    """Give the home for the countries, and then for each study that has no mistake."""
    sound, _ = _read_studies(ws)
    return [ws.default, *sound.values()]


def describe_studies(ws: Workspace) -> list[dict[str, object]]:
    """Give a row of ``STUDY_COLUMNS`` for each study. A broken one has only its mistake."""
    sound, broken = _read_studies(ws)

    def values(name: str) -> tuple[object, ...]:
        if name in broken:
            return name, None, None, None, None, broken[name]
        study, settings = sound[name].study, sound[name].settings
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
    """Give the ``entity``, ``name``, ``class`` and ``seat`` of all that the study follows."""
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
    """Find the firm of the study that a name or a ticker means. A member's code goes first."""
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
    """Give the entities that have series, tested changes and surges.

    Those are a study's members. The default study follows every country, analysed or not.
    """
    return ws.study.members or load_ontology(ws.home.ontology).regions.keys()


def control_groups(ws: Workspace) -> Mapping[str, str]:
    """Give each entity the group within which geography alone could tie it to others.

    That is a country's market region, and the seat of a firm. One without a seat is on its own.
    """
    ontology = load_ontology(ws.home.ontology)
    return ontology.regions | {code: ontology.seat(code) or code for code in ws.study.firms}

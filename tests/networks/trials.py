"""Data with no ties, or with known ones, for the tests and the benchmark."""

from datetime import date
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from comention.networks.counting import Occurrences, Origin
from comention.networks.shifts.country_news import NAMED, STRESSED, CountryNews
from comention.networks.shifts.last_month import shifts
from comention.settings import AnalysisSettings


def read_reference(data):
    """The reference mentions and quotes."""
    return tuple(
        pd.read_csv(data / name, keep_default_na=False, parse_dates=["date"])
        for name in ("news/mentions.csv.gz", "cds/cds_5y.csv.gz")
    )


def mentions_of(documents, dates="2012-10-01"):
    """Mentions from a list of each document's entities, and one date or one each."""
    table = pd.DataFrame({"entity": [list(names) for names in documents], "date": dates})
    table = table.rename_axis("document").reset_index().explode("entity", ignore_index=True)
    return table.assign(date=pd.to_datetime(table["date"]), mentions=2)


def shuffled(mentions, chance, rounds=25):
    """The same document sizes and entity totals, and no tie (the Curveball algorithm)."""
    mentions = mentions[mentions.duplicated("document", keep=False)]
    rows, documents = pd.factorize(mentions["document"])
    columns, entities = pd.factorize(mentions["entity"])
    holds = np.zeros((len(documents), len(entities)), bool)
    holds[rows, columns] = True
    for _ in range(rounds):
        one, other = chance.permutation(len(holds))[: len(holds) // 2 * 2].reshape(2, -1)
        trade, column = np.nonzero(holds[one] != holds[other])
        to_one = holds[one[trade], column][np.argsort(trade + chance.random(len(trade)))]
        holds[one[trade], column], holds[other[trade], column] = to_one, ~to_one
    dates = mentions["date"].groupby(rows).first().to_numpy()
    rows, columns = np.nonzero(holds)
    return pd.DataFrame({"document": rows, "date": dates[rows], "entity": entities[columns]})


def with_repeats(mentions, chance):
    """A fifth of the stories again, three more times each on their day."""
    count = mentions["document"].max() + 1
    repeated = mentions[(chance.random(count) < 0.2)[mentions["document"]]]
    copies = [repeated.assign(document=repeated["document"] + n * count) for n in (1, 2, 3)]
    return pd.concat([mentions, *copies], ignore_index=True)


def with_ties(mentions, chance, ties=40):
    """Plant random pairs, each as 3 + 5 sqrt(its count) new documents on different days."""
    holds = {entity: set(rows["document"]) for entity, rows in mentions.groupby("entity")}
    pairs = list(combinations(sorted(holds), 2))
    planted = [pairs[index] for index in chance.choice(len(pairs), ties, replace=False)]
    documents, dates = [], []
    for a, b in planted:
        count = round(3 + 5 * len(holds[a] & holds[b]) ** 0.5)
        documents += [(a, b)] * count
        dates += list(chance.choice(mentions["date"].unique(), count, replace=False))
    added = mentions_of(documents, dates)
    if "source" in mentions:
        sources = mentions.groupby("document")["source"].first()
        added["source"] = chance.choice(sources, len(documents))[added["document"]]
    added = added[list(mentions)]
    added["document"] += mentions["document"].max() + 1
    return pd.concat([mentions, added], ignore_index=True), set(planted)


def with_lists(mentions, entities, dates):
    """Add a document on each of these dates that names all these entities."""
    added = mentions_of([entities] * len(dates), dates)
    return pd.concat(
        [
            mentions.assign(mentions=mentions.get("mentions", 2)),
            added.assign(document=-1 - added["document"]),
        ]
    )


def random_walks(countries, window, chance):
    days = pd.bdate_range(window.start, window.last_day, name="date")
    steps = chance.normal(0, 0.03, (len(days), len(countries)))
    walks = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days, sorted(countries))
    return walks.reset_index().melt("date", var_name="country", value_name="spread_bp")


def linked(links):
    return set(links.loc[links["in_news"], ["a", "b"]].itertuples(index=False, name=None))


def changes(occurrences, window):
    """``a, b, change`` of the pairs that grew or faded, the largest change first."""
    table = shifts(occurrences.during(window.day_numbers), window, AnalysisSettings())
    changed = table[table["change"] != "steady"].sort_values("log_p")
    return list(changed[["a", "b", "change"]].itertuples(index=False, name=None))


def ppv_and_sensitivity(found, planted):
    return len(found & planted) / max(len(found), 1), len(found & planted) / len(planted)


def verdict(analysis, method="calibrated"):
    """The row of ``precision`` at k = 50."""
    return analysis.precision.set_index(["method", "k"]).loc[method, 50]


def with_favourites(mentions, chance, sizes):
    """Sources of these numbers of documents, each with no tie and with favourites of its own."""
    untied = shuffled(mentions, chance)
    documents = chance.permutation(untied["document"].unique())
    source_of = pd.Series(np.repeat(np.arange(len(sizes)), sizes), documents[: sum(sizes)])
    untied = untied[untied["document"].isin(source_of.index)]
    sources = source_of[untied["document"]].to_numpy()
    columns, entities = pd.factorize(untied["entity"])
    renamed = chance.permuted(np.tile(np.arange(len(entities)), (len(sizes), 1)), axis=1)
    return untied.assign(entity=entities[renamed[sources, columns]], source=sources.astype(str))


def with_dates_shuffled(mentions, chance):
    """The same documents and the same number of them on each day, and no change in time."""
    dates = mentions.groupby("document")["date"].first()
    moved = pd.Series(chance.permutation(dates.to_numpy()), dates.index)
    return mentions.assign(date=moved[mentions["document"]].to_numpy())


def at_volume(mentions, chance, times, sources=4):
    """As ``in_sources``, of the documents with two countries or more."""
    return in_sources(mentions[mentions.duplicated("document", keep=False)], chance, times, sources)


def in_sources(mentions, chance, times, sources=4):
    """So many copies with the dates shuffled, in sources that each rename the countries."""
    columns, entities = pd.factorize(mentions["entity"])
    # A row without a country has the column -1, and so stays without one.
    names = [np.append(chance.permutation(entities), None)[columns] for _ in range(sources)]
    count = mentions["document"].max() + 1
    copies = (
        with_dates_shuffled(mentions, chance).assign(
            document=mentions["document"] + copy * count,
            entity=names[copy % sources],
            source=f"site-{copy % sources}.example",
        )
        for copy in range(times)
    )
    return pd.concat(copies, ignore_index=True)


def country_news(mentions):
    """A row for each document of ``document, date, entity``, and maybe ``stress`` and an origin.

    A document without a country has a row with no entity. One with no ``stress`` is not judged.
    """
    mentions = mentions.assign(stress=mentions.get("stress", False)).sort_values("date")
    rows, _ = pd.factorize(mentions["document"])
    columns, entities = pd.factorize(mentions["entity"].astype("str"), sort=True)
    first = mentions.drop_duplicates("document")
    marks = np.where(mentions["stress"].fillna(False).to_numpy(bool), STRESSED, NAMED)
    named = columns >= 0
    shape = len(first), len(entities)
    matrix = sparse.csr_array((marks[named], (rows[named], columns[named])), shape)
    kinds = first.reindex(columns=Origin._fields, fill_value="")
    kinds["judged"] = first["stress"].notna()
    origin_of, kinds = pd.MultiIndex.from_frame(kinds).factorize()
    days = first["date"].to_numpy("datetime64[D]").astype(int) + date(1970, 1, 1).toordinal()
    origins = [Origin(*kind[:3]) for kind in kinds]
    marked = Occurrences(matrix, entities, days, origin_of=origin_of, origins=origins)
    return CountryNews(marked.merged(), np.array([kind[3] for kind in kinds]))

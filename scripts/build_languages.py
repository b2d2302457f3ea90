"""Write the names of countries from Unicode CLDR: python -m scripts.build_languages [CODE]...

Without a code it rebuilds cldr.csv for each shipped language.
"""

import argparse
import csv
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from babel import Locale

from comention.ontology import load_ontology
from comention.resources import bundled

# Locales whose spellings the language's press uses too.
VARIANTS = {"es": ["es_419"], "pt": ["pt_PT"], "zh": ["zh_Hant", "zh_Hant_HK"]}
REMARK = re.compile(r"\s*[(（].*")  # as in "Myanmar (Birmanie)"


def names_of(language: str, countries: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each country's code with its names in a language, parted by ``|``."""
    locales = [Locale.parse(code) for code in (language, *VARIANTS.get(language, ()))]
    for country in countries:
        names = [locale.territories[country] for locale in locales if country in locale.territories]
        # Only the remark tells the two Congos apart.
        names = names if country in ("CD", "CG") else [REMARK.sub("", name) for name in names]
        if names:
            yield country, "|".join(dict.fromkeys(names))


def main() -> None:
    ontology = load_ontology()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=sorted(set(ontology.languages) - {"en"}))
    parser.add_argument("--into", type=Path, default=bundled("ontology") / "languages")
    arguments = parser.parse_args()
    countries = sorted(one.id for one in ontology.entities.values() if one.kind == "country")
    for language in arguments.codes:
        (folder := arguments.into / language).mkdir(parents=True, exist_ok=True)
        with (folder / "cldr.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(
                "# Built by scripts/build_languages.py from Unicode CLDR (Unicode licence),"
                f" through Babel {version('babel')} (BSD).\n"
            )
            rows = [("id", "names"), *names_of(language, countries)]
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()

"""Four storylines on top of the daily news, one for each thing that a report tells apart.

Model-written; nothing in them happened. ``phrases`` explains the notation.
"""

from typing import Literal, NamedTuple


class Storyline(NamedTuple):
    """A pair of countries, and the headlines and opening sentences of its articles."""

    kind: Literal["round-ups", "one story", "change", "breakout"]
    pair: tuple[str, str]
    theme: str
    openings: tuple[tuple[str, str], ...]


ROUND_UPS = Storyline(
    "round-ups",
    ("PH", "TH"),
    "bond auctions",
    (
        (
            "The week in [bond|credit|debt] markets",
            "Bond yields [rose|fell|were mixed] last week in {everyone}.",
        ),
    ),
)

ONE_STORY = Storyline(
    "one story",
    ("BE", "RO"),
    "bank lending",
    (
        (
            "Belgian insurer [bids for|makes takeover bid for|moves to buy] Romanian savings bank",
            "An insurer from Belgium [offered|has offered|bid] # billion [in cash|in shares] for"
            " the [oldest|best-known] savings bank in Romania, in a takeover that [would"
            " unite|unites] two networks of rural branches. [Regulators|Supervisors] [must"
            " still|have yet to] approve the takeover, [said|according to] the insurer's chairman,"
            " who [promised|pledged] to keep the brand, the headquarters and all jobs.",
        ),
    ),
)

CHANGE = Storyline(
    "change",
    ("JP", "KR"),
    "chip exports",
    (
        (
            "Japan puts a tariff on South Korean memory chips",
            "Japan [imposed|announced] a tariff of # percent on memory chips from South Korea,"
            " saying that a state subsidy had let its makers undercut every rival.",
        ),
        (
            "South Korea threatens to answer Japanese duties",
            "South Korea [warned|told] Japan that it would answer the tariff with duties on cars"
            " and machine tools unless the measure is withdrawn within [six|eight] weeks.",
        ),
        (
            "Factories run short as Japan and South Korea quarrel",
            "The tariff dispute between Japan and South Korea has [strained|disrupted] the supply"
            " chain for phones, and assemblers hold parts for only [nine|twelve] more days.",
        ),
        (
            "Trade talks between Japan and South Korea break down",
            "Negotiators from Japan and South Korea [parted|went home] without a deal on the chip"
            " subsidy, and neither side would name a date for another round.",
        ),
        (
            "South Korea offers its chip makers cheap credit against Japan",
            "South Korea will [widen|double] its subsidy for chip makers who lost orders in Japan,"
            " and guarantee # billion of credit along their supply chain.",
        ),
        (
            "Japanese carmakers plead for South Korean parts",
            "Carmakers in Japan [asked|urged] their government to exempt sensors made in South"
            " Korea from the tariff, because no other supply chain can replace them.",
        ),
        (
            "Ports count the cost of the Japanese and South Korean quarrel",
            "Container traffic from South Korea to Japan has [fallen|dropped] # percent since the"
            " tariff took effect, harbour masters said, and ferries sail half empty.",
        ),
    ),
)

BREAKOUT = Storyline(
    "breakout",
    ("AT", "HU"),
    "bank lending",
    (
        (
            "Run on an Austrian lender's branches in Hungary",
            "Depositors queued at dawn in Hungary after a lender from Austria admitted a hole of #"
            " billion in its accounts, and cash machines were empty by noon.",
        ),
        (
            "Hungary asks Austria to pay for a bailout",
            "Hungary demanded that Austria fund the bailout, since the parent company's supervisors"
            " had overlooked warnings for [three|four] years.",
        ),
        (
            "Austria weighs a guarantee for Hungarian savers",
            "Austria may guarantee depositors in Hungary up to a ceiling, two people close to the"
            " overnight cabinet meeting said.",
        ),
        (
            "Auditors from Austria arrive in Hungary",
            "Austria sent auditors to Hungary to value # billion of mortgages before parliament"
            " votes on any bailout.",
        ),
        (
            "Hungary limits transfers to Austria",
            "Hungary capped transfers to Austria by decree, to keep depositors from moving their"
            " savings across the border.",
        ),
        (
            "Austrian bondholders face losses on Hungarian unit",
            "Pension funds in Austria would lose # percent under the bailout that Hungary has"
            " drafted, lawyers for the bondholders complained.",
        ),
        (
            "Hungarian shops refuse Austrian bank's cards",
            "Retailers across Hungary stopped accepting cards issued by the lender from Austria,"
            " leaving depositors unable to buy groceries or fuel.",
        ),
        (
            "Austria and Hungary seek a buyer",
            "Ministers of Austria and Hungary sounded out three rivals about buying the healthy"
            " branches, which would shrink the bailout to # billion.",
        ),
    ),
)

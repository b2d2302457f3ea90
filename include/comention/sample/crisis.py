"""The debt crisis that is planted in the sample: nine days of one country's news and spread.

It is model-written and fictional. ``phrases`` explains the notation. Here ``{weekday}`` is the day
of the article, and ``{downgraded}`` is the day of the downgrade.
"""

from datetime import date, timedelta
from typing import NamedTuple

from comention.sample.world import World

COUNTRY = "VN"  # it is in no bloc and no storyline, so the planted networks stay as they are


class Step(NamedTuple):
    """One day of the crisis.

    Attributes:
        spread: The spread on that day, as a multiple of what it would be without the crisis.
        articles: The headline and the first paragraph of each of the day's articles.
        event: The kind of event that the day's articles are the first to report, if any.
    """

    spread: float
    articles: tuple[tuple[str, str], ...]
    event: str | None = None


_WORRY = Step(
    1.06,
    (
        (
            "Vietnam pulls bond auction as debt worries grow",
            "Vietnam called off a sale of government bonds on {weekday} for lack of bids, stirring"
            " fears of a debt crisis. The treasury had hoped to raise enough to cover the loans of"
            " the state shipping group, whose debts it guarantees.",
        ),
    ),
)

_FLIGHT = Step(
    1.14,
    (
        (
            "Capital flight drains Vietnam's reserves",
            "Capital flight has cost Vietnam a fifth of its foreign reserves in six weeks, central"
            " bank figures showed on {weekday}. Importers said that they now wait for days to buy"
            " dollars, and the dong trades well below its official rate in gold shops.",
        ),
    ),
)

_OUTLOOK = Step(
    1.25,
    (
        (
            "Fitch cuts outlook on Vietnam to negative",
            "Fitch revised its outlook on Vietnam's credit rating to negative from stable on"
            " {weekday}, citing shrinking reserves and the debts of state companies. The agency"
            " left the rating itself at BB+.",
        ),
        (
            "State shipper's unpaid bills weigh on Vietnam's bonds",
            "Vietnam is in arrears on the loans that it guaranteed for its state shipping group,"
            " three of the lenders said. They have written to the finance ministry twice, and are"
            " still waiting for an answer.",
        ),
    ),
    "outlook",
)

_DOWNGRADE = Step(
    1.5,
    (
        (
            "Moody's downgrades Vietnam to B1 as reserves dwindle",
            "Moody's downgraded Vietnam by two notches to B1 from Ba2 on {weekday}, saying that"
            " reserves no longer cover the foreign debt that falls due within a year. It was the"
            " agency's first such move in more than a decade.",
        ),
        (
            "Vietnam's bonds tumble after Moody's downgrade",
            "Vietnam's dollar bonds had their worst day on record after Moody's cut the country's"
            " credit rating to B1. Dealers said that funds which may not hold paper of that grade"
            " were selling at almost any price.",
        ),
        (
            "Vietnam calls Moody's downgrade unfair",
            "Vietnam's finance minister called the downgrade by Moody's hasty and unfair. She told"
            " parliament that the agency had overlooked a new tax on fuel, and promised a budget"
            " with deeper spending cuts before the end of the session.",
        ),
        (
            "Dong sinks to record low as Vietnam's debt crisis deepens",
            "Vietnam's debt crisis pushed the dong to a record low on {weekday}, although the"
            " central bank sold dollars all morning. Savers queued outside jewellers to change"
            " their deposits into gold.",
        ),
        (
            "Cost of insuring Vietnam against default soars",
            "The cost of insuring Vietnam's debt against default rose by a fifth in a few hours,"
            " traders of credit default swaps said. Few banks were still willing to quote a price"
            " for protection by the close.",
        ),
        (
            "Shares in Hanoi slide as Vietnam's downgrade hits lenders",
            "The downgrade of Vietnam sent shares in Hanoi down by the daily limit, led by the"
            " lenders that hold most of the government's bonds. The exchange halted trading for"
            " half an hour to let brokers settle their accounts.",
        ),
        (
            "Exporters lose trade credit in Vietnam's debt crisis",
            "Vietnam's debt crisis has reached its factories, whose foreign bankers now want cash"
            " before they open a letter of credit. Makers of shoes and furniture said that cloth"
            " and timber were stuck in port.",
        ),
    ),
    "downgrade",
)

_DENIAL = Step(
    1.75,
    (
        (
            "S&P warns it could downgrade Vietnam",
            "Standard & Poor's could downgrade Vietnam if parliament fails to pass the emergency"
            " budget, one of its analysts said in an interview. No decision has been taken, he"
            " added, and the committee has yet to meet.",
        ),
        (
            "Vietnam denies it is seeking a bailout",
            "Vietnam has not asked for a bailout and will not default on its bonds, a government"
            " spokesman said on {weekday}. He dismissed a newspaper's account of secret talks with"
            " lenders as a rumour spread by speculators.",
        ),
        (
            "Vietnam raises interest rates to stem capital flight",
            "Vietnam raised its main interest rate by three points at an unscheduled meeting, to"
            " stem the capital flight that has followed the downgrade. Moody's cut Vietnam to B1"
            " on {downgraded}.",
        ),
    ),
)

_REQUEST = Step(
    2.05,
    (
        (
            "Vietnam asks IMF for a bailout",
            "Vietnam asked the International Monetary Fund for a bailout on {weekday}, the prime"
            " minister said in a televised address. He told viewers that the treasury could no"
            " longer borrow at any rate that the country can bear.",
        ),
        (
            "Vietnam requests IMF rescue loan after days of denials",
            "Vietnam has formally requested a rescue package from the IMF, the fund confirmed in a"
            " short statement. A team of its economists is on its way to Hanoi to go through the"
            " books of the treasury and of the state companies.",
        ),
        (
            "Vietnam's unions vow to fight the terms of a bailout",
            "Trade unions in Vietnam said that they would resist any bailout that freezes wages or"
            " closes shipyards. Dockers stopped work for two hours, and teachers called a march"
            " on the finance ministry.",
        ),
    ),
    "rescue-request",
)

_TALKS = Step(
    2.2,
    (
        (
            "Vietnam's bailout talks snag on fuel subsidies",
            "Talks on a bailout for Vietnam ran through the night, as IMF negotiators pressed for"
            " an end to fuel subsidies. Ministers want to phase them out over three years, two"
            " people at the table said.",
        ),
        (
            "Vietnam's creditors fear a debt restructuring",
            "Holders of Vietnam's bonds fear that a debt restructuring may be the price of a"
            " bailout, and the largest have hired lawyers. Their paper has lost a quarter of its"
            " value since the downgrade by Moody's on {downgraded}.",
        ),
    ),
)

_AGREEMENT = Step(
    1.9,
    (
        (
            "Vietnam and IMF agree $12 billion bailout",
            "Vietnam agreed a bailout of $12 billion with the International Monetary Fund on"
            " {weekday}, both sides said. In return the government is to sell the state shipping"
            " group and halve its budget deficit within three years.",
        ),
        (
            "Vietnam secures IMF rescue, and its bonds rally",
            "Vietnam secured a rescue package from the IMF that spares its bondholders any loss,"
            " and its dollar bonds won back a part of the week's fall. The first instalment is"
            " due once parliament has passed the budget.",
        ),
        (
            "Vietnam's bailout spells years of austerity",
            "The IMF bailout commits Vietnam to years of austerity, according to the letter that"
            " sets out its terms. Fuel subsidies end in two stages, and the pay of civil servants"
            " is frozen until the deficit target is met.",
        ),
    ),
    "rescue-agreed",
)

_AFTERMATH = Step(
    1.8,
    (
        (
            "Vietnam's parliament opens debate on bailout budget",
            "Vietnam's parliament began on {weekday} to debate the budget that the IMF bailout"
            " calls for. Deputies from the coast demanded help for shipyard workers, and the"
            " opening speech was interrupted twice.",
        ),
        (
            "Dong steadies as Vietnam counts the cost of its debt crisis",
            "The dong held steady for the first time since Vietnam's debt crisis began, and the"
            " queues at banks have gone. Builders and retailers said that dear credit had already"
            " forced them to shelve projects.",
        ),
    ),
)

_STEPS = (_WORRY, _FLIGHT, _OUTLOOK, _DOWNGRADE, _DENIAL, _REQUEST, _TALKS, _AGREEMENT, _AFTERMATH)

# Each article closes with some of these, which make it too long to be taken for a summary.
BACKGROUND = (
    "Vietnam must [repay|refinance] # billion dollars of foreign debt [by spring|within a year],"
    " [against|and has] reserves of # billion.",
    "The yield on Vietnam's [five-year|ten-year] government bonds [stood at|was near] 1# percent,"
    " [against|compared with] # percent a [month|year] earlier.",
    "Vietnam's budget deficit has [widened|swollen] to # percent of output, [largely|mostly]"
    " because of [losses at|guarantees for] state companies.",
    "Foreign [investors|funds] have [pulled|withdrawn] # billion dollars from Vietnam's [bond"
    " market|banks] this [month|quarter], [analysts|bankers] [estimate|reckon].",
    "The dong has [lost|shed] # percent against the dollar this [month|quarter], which makes"
    " Vietnam's foreign debt [dearer|harder] to [service|repay].",
)


def steps(world: World) -> dict[date, Step]:
    """Return the steps by day. They end on the sample's last day, so the crisis is still news."""
    first = world.today - timedelta(days=len(_STEPS))
    return {first + timedelta(days=number): step for number, step in enumerate(_STEPS)}


def planted_events(world: World) -> dict[str, date]:
    """Return the day of each kind of event that a perfect reader would find in the crisis."""
    return {step.event: day for day, step in steps(world).items() if step.event}

"""The stock of phrases that synthetic articles are made of. Model-written; nothing in it happened.

``{name}`` and ``{adjective}`` are a country's; ``[a|b]`` is one of the choices; ``#`` is a number.
"""

GOOD_HEADLINES = (
    "[Talks on|Hopes for a deal on|New figures on] {theme} [lift|boost|support]"
    " [bonds|shares|banks] in {names}",
    "Bonds of {names} [rise|recover|strengthen] [after|on] [progress|a deal] on {theme}",
)
BAD_HEADLINES = (
    "[Doubts over|Quarrels over|Fears about] {theme} [hit|rattle|hurt] [bonds|shares|banks] in"
    " {names}",
    "[Investors dump|Funds shun|Traders sell] debt of {names} [amid|over] [tension|worries|a"
    " dispute] about {theme}",
)
THEMES = (
    "interest rates", "budget plans", "inflation", "bond auctions", "factory orders",
    "wage growth", "pension costs", "trade figures", "tax revenue", "bank lending",
)  # fmt: skip

GOOD = (
    "[Investors|Fund managers|Traders] [welcomed|cheered|backed] [a plan|a pledge|a move] by {name}"
    " to [cut|trim|narrow] its [budget deficit|public debt|trade deficit] by # percent.",
    "The economy of {name} [grew|expanded|improved] by # percent in the [first|second|latest]"
    " quarter, [beating|topping] [forecasts|estimates] of # percent.",
    "{name} [sold|placed|raised] # billion in [five-year|ten-year|long-dated] bonds [amid|on]"
    " [strong|solid|robust] demand from [pension funds|insurers|foreign banks].",
    "[Exports from|Lending in|Investment in] {name} [rose|climbed|recovered] # percent, [the"
    " statistics office|the central bank|the finance ministry] [said|reported|estimated].",
)
BAD = (
    "[Investors|Fund managers|Traders] [fear|worry|warn] that {name} will [miss|overshoot|abandon]"
    " its [deficit|debt|inflation] target of # percent.",
    "The economy of {name} [shrank|contracted|slumped] by # percent in the [first|second|latest]"
    " quarter, [deepening|adding to] [fears of recession|losses at its banks].",
    "{name} [struggled|failed] to [sell|place|raise] # billion in [five-year|ten-year|long-dated]"
    " bonds [amid|on] [weak|poor|fading] demand from [pension funds|insurers|foreign banks].",
    "[Exports from|Lending in|Investment in] {name} [fell|dropped|plunged] # percent, [the"
    " statistics office|the central bank|the finance ministry] [said|reported|estimated].",
)
NEUTRAL = (
    "The yield on {adjective} [government bonds|treasury bills|sovereign debt] [stood at|ended"
    " at|was near] # percent, [against|compared with] # percent a [week|month|year] earlier.",
    "{adjective} [officials|bankers|policymakers] [put|estimate|see] [inflation|credit growth|the"
    " fiscal deficit] at # percent [this year|next year|by spring], [versus|against] # before.",
    "[Shares|Bonds] of {adjective} [banks|insurers|utilities] [traded|changed hands] for # billion,"
    " [about|roughly|nearly] # times the [daily|usual|recent] [average|turnover].",
)
CLOSING = (
    "[Analysts at the IMF|Economists at the World Bank|Strategists]"
    " [expect|reckon|think] that {theme} will [steer|drive|occupy]"
    " [credit markets|bond markets|monetary policy] for # [weeks|months] or [more|longer].",
    "In a [poll|survey], # percent of [investors|creditors|economists] [named|ranked] {theme} as"
    " the [main|first|largest] [issue|question] for [interest rates|borrowing costs|bond yields].",
)

SPORT_HEADLINE = "{names} [draw|share the points|finish level] in a [tense|rainy|lively] match"
SPORT = (
    "The [coach|captain|goalkeeper] of {name} [praised|thanked|defended] the [young|tired|brave]"
    " team after [running|covering] # kilometres on a [muddy|dry|frozen] pitch.",
    "{adjective} [fans|supporters|players] [sang|danced|waited] for # minutes [outside|inside|near]"
    " the [stadium|hotel|station] [before|after] the [final whistle|second half|first goal].",
)

FOREIGN_HEADLINE = "[Anleger|Händler|Banken] [warten|hoffen|setzen] auf # Prozent mehr Wachstum"
FOREIGN = (
    "Die [Rendite|Nachfrage|Inflation] ist in dieser Woche um # Prozent [gestiegen|gesunken], wie"
    " die [Notenbank|Regierung|Börse] am [Montag|Mittwoch|Freitag] mitteilte.",
    "Viele [Anleger|Volkswirte|Unternehmen] rechnen [deshalb|trotzdem|inzwischen] damit, dass die"
    " [Zinsen|Schulden|Preise] bis zum [Sommer|Winter] um # Prozent [steigen|fallen] werden.",
)

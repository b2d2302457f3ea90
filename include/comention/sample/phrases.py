"""The phrases that synthetic articles are made of. They are model-written and fictional.

``{name}`` and ``{adjective}`` are filled in for a country, ``[a|b]`` picks one of the choices, and
``#`` becomes a random number. The Russian country names are in the genitive, which all the Russian
phrases require.
"""

from typing import NamedTuple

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


class Desk(NamedTuple):
    """The country names and phrases needed to write financial news in one language."""

    names: dict[str, str]
    conjunction: str
    space: str  # between sentences
    good_headline: str
    bad_headline: str
    lead: str  # relates the first two countries
    good: tuple[str, ...]
    bad: tuple[str, ...]
    neutral: tuple[str, ...]
    closing: str


def _names(table: str) -> dict[str, str]:
    return dict(entry.strip().split(" ", 1) for entry in table.split(","))


_RUSSIAN = Desk(
    names=_names(
        """AR Аргентины, AT Австрии, AU Австралии, BE Бельгии, BR Бразилии, CL Чили, CN Китая,
        CO Колумбии, CZ Чехии, DE Германии, DK Дании, ES Испании, FI Финляндии, FR Франции,
        GB Великобритании, GR Греции, HU Венгрии, ID Индонезии, IE Ирландии, IT Италии, JP Японии,
        KR Южной Кореи, KZ Казахстана, MX Мексики, MY Малайзии, NL Нидерландов, NO Норвегии,
        PE Перу, PH Филиппин, PL Польши, PT Португалии, QA Катара, RO Румынии, SE Швеции,
        TH Таиланда, TR Турции, UA Украины, US США, VN Вьетнама, ZA ЮАР"""
    ),
    conjunction=" и ",
    space=" ",
    good_headline="[Облигации|Акции|Рынки] {names} [растут|укрепляются] после переговоров",
    bad_headline="[Облигации|Акции банков|Рынки] {names} [падают|слабеют] из-за разногласий",
    lead="[Министры финансов|Центральные банки|Правительства] {names} [обсудили|согласовали|"
    "отложили] [совместный заём|общий фонд|кредитную линию] на # млрд.",
    good=(
        "Экономика {name} [выросла|прибавила] на # процента, [превысив ожидания|после спада].",
        "[Инвесторы|Фонды|Трейдеры] поддержали план {name} сократить [дефицит бюджета|госдолг] на"
        " # процента.",
    ),
    bad=(
        "Экономика {name} [сократилась|упала] на # процента, [усилив рецессию|вопреки планам].",
        "[Инвесторы|Фонды|Трейдеры] опасаются, что [дефицит бюджета|инфляция] {name} превысит #"
        " процента.",
    ),
    neutral=(
        "Доходность [облигаций|госдолга] {name} [составила|достигла] # процента против # процента"
        " [неделей|месяцем|годом] ранее.",
        "Акции [банков|страховщиков|экспортёров] {name} [продавались|торговались] на # млрд, в #"
        " раза [активнее|дороже] обычного.",
    ),
    closing="[Аналитики|Экономисты] [считают|говорят], что [процентные ставки|инфляция и налоги]"
    " останутся главной темой рынка облигаций ещё # [недели|месяца].",
)

_CHINESE = Desk(
    names=_names(
        """AR 阿根廷, AT 奥地利, AU 澳大利亚, BE 比利时, BR 巴西, CL 智利, CN 中国, CO 哥伦比亚,
        CZ 捷克, DE 德国, DK 丹麦, ES 西班牙, FI 芬兰, FR 法国, GB 英国, GR 希腊, HU 匈牙利,
        ID 印度尼西亚, IE 爱尔兰, IT 意大利, JP 日本, KR 韩国, KZ 哈萨克斯坦, MX 墨西哥,
        MY 马来西亚, NL 荷兰, NO 挪威, PE 秘鲁, PH 菲律宾, PL 波兰, PT 葡萄牙, QA 卡塔尔,
        RO 罗马尼亚, SE 瑞典, TH 泰国, TR 土耳其, UA 乌克兰, US 美国, VN 越南, ZA 南非"""
    ),
    conjunction="与",
    space="",
    good_headline="[谈判取得进展|新数据公布]，{names}[国债|银行股|股市][上涨|走强]",
    bad_headline="[分歧加剧|谈判陷入僵局]，{names}[国债|银行股|股市][下跌|走弱]",
    lead="{names}的[财政部长|央行|政府][讨论|商定|推迟]了规模为#亿的[联合贷款|共同基金|信贷额度]。",
    good=(
        "{name}经济[第一季度|上个季度]增长百分之#，[好于预期|出口明显回升]。",
        "[投资者|基金经理|交易员]欢迎{name}将[财政赤字|公共债务]削减百分之#的计划。",
    ),
    bad=(
        "{name}经济[第一季度|上个季度]萎缩百分之#，[衰退风险上升|银行亏损扩大]。",
        "[投资者|基金经理|交易员]担心{name}的[财政赤字|通胀]将超过百分之#。",
    ),
    neutral=(
        "{name}[十年期|五年期]国债收益率为百分之#，[一周|一个月|一年]前为百分之#。",
        "{name}[银行|保险公司|出口企业]的股票成交#亿，约为[平时|近期]的#倍。",
    ),
    closing="[分析师|经济学家][认为|表示]，[利率|通胀和税收]在#个[星期|月]内仍是债券市场的主要话题。",
)

DESKS = {"ru": _RUSSIAN, "zh": _CHINESE}

"""The synthetic newsroom's Russian and Chinese desks. Model-written; nothing in them happened.

``phrases`` explains the notation. Russian names are in the genitive, which every phrase here takes.
"""

from typing import NamedTuple


class Desk(NamedTuple):
    """What one language needs to write about any countries."""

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

"""Closed lists of English words. Model-written."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PREPOSITIONS = _words(
    """about above across after against along amid among around as at before behind below beside
    between beyond by despite during except for from in inside into near of off on onto outside
    over per since than through throughout to toward towards under until upon versus via with
    within without"""
)
STOP_WORDS = PREPOSITIONS | _words(
    """'s a again all also although am an and any are aren't be because been being both but can
    can't cannot could couldn't did didn't do does doesn't doing don't down each either few had
    hadn't has hasn't have haven't having he her here hers herself him himself his how however i
    if is isn't it its itself just may me might more most must my myself neither no nor not now
    once only or other our ours ourselves out own same shall she should shouldn't so some such
    that the their theirs them themselves then there these they this those though too up us very
    was wasn't we were weren't what when where whether which while who whom whose why will won't
    would wouldn't yet you your yours yourself"""
)
# A full stop after one of these seldom ends a sentence.
ABBREVIATIONS = _words(
    """approx apr aug ave bros capt co col corp dec dept dr e.g etc feb ft gen gov i.e inc jan jr
    lt ltd messrs mr mrs ms mt nov oct pres prof rep rev sen sep sept sgt sr st u.k u.n u.s vs"""
)
IRREGULAR_VERBS = {
    forms[0]: forms[1:]
    for line in _words(
        """beat,beaten bleed,bled break,broke,broken bring,brought buy,bought cut fall,fell,fallen
        flee,fled freeze,froze,frozen go,went,gone grow,grew,grown hit hold,held hurt lay,laid
        lend,lent lose,lost overcome,overcame overshoot,overshot pay,paid rise,rose,risen run,ran
        sell,sold set shake,shook,shaken shed shrink,shrank,shrunk shut sink,sank,sunk slide,slid
        speed,sped spend,spent strike,struck swing,swung swell,swelled,swollen take,took,taken
        win,won withdraw,withdrew,withdrawn write,wrote,written"""
    )
    if (forms := line.split(","))
}

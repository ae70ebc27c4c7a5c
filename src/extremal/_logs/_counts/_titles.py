"""What the whole of a title says that its column holds. One word of it never decides."""

from __future__ import annotations

import re

from .._units import BY_SPELLING, SECONDS

# Words that name a rate, by the seconds that it is counted over.
_RATES = {
    **dict.fromkeys(("rps", "qps", "tps", "cps", "eps"), 1.0),
    **dict.fromkeys(("rpm", "qpm", "tpm", "cpm"), 60.0),
    **dict.fromkeys(("rph", "qph", "tph", "cph", "vph", "hourly"), 3600.0),
    "daily": 86400.0,
}
_PARTS = {"half": 0.5, "quarter": 0.25}
# Each pattern is for a title's words, with a space after every one.
_UNIT = f"({'|'.join(BY_SPELLING)}) "
_ROW = "(interval|period|slot|row|bucket|bin) "
_ITEM = "(call|contact|request|arrival)s? "
_SPAN = (
    rf"(per {_ROW}|(per |per (half|quarter) |(per )?[\d.]+ ){_UNIT})"
    rf"|(?P<part>(half|quarter) )?(?P<rate>{'|'.join(_RATES)}) "
)
_COUNT = re.compile(
    r"((total|sum|number|num|no|of|expected|forecast(ed)?|actual|http|service|doc|hourly|daily) )*"
    rf"({_ITEM}|(counts?|n|volume|offered|received|inbound|incoming|[rqt]p[smh]|cp[mh]) )+"
    rf"((total|sum|forecast) )?({_SPAN})?"
)
# These make a rate of a title, in several languages.
_PER = "per|pro|je|par|por|al|all|na|ph"
_MEAN, _TOTAL = "(mean|avg|average) ", "(total|tot|sum) "
_SERVICE = re.compile(
    rf"({_MEAN}|{_TOTAL}|(forecast|expected|actual) )*({_ITEM})?"
    rf"((aht|service|handle|handling|duration) )+(times? )?"
    rf"({_MEAN}|{_TOTAL})?(per {_ITEM})?((in )?{_UNIT}|h+ m+ (s+ )?|m+ s+ )?(per {_ITEM})?"
)
_TIME = re.compile(
    rf"((time|timestamp|ts|date|datetime|(start|end)(time)?|from|"
    rf"epoch|index|id|of|per|utc|local|week|"
    rf"weekday|half|quarter) |{_ROW}|{_UNIT})+"
)
# Neither a count nor a mean.
_STATISTIC = re.compile(
    r"\b(max|maximum|peak|longest|minimum|shortest|median|percentile|quantile|std|stdev|stddev|sd"
    r"|deviation|var|variance|s?cv|percent|percentage|pct|share|ratio|fraction|level|target|goal"
    rf"|[pq] \d+|\d+ th) |^min |\bmin {_UNIT}"
)


class Title:
    def __init__(self, text: str) -> None:
        # Prometheus's rate() is for a second.
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\bi?rate\(", "rps ", text)).lower()
        spaced = re.sub(r"(?<!\d)/|/(?!\d)", " per ", spaced).replace("%", " percent ")
        words = self._words = " ".join([*re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", spaced), ""])
        self.is_count, self.is_time = (bool(each.fullmatch(words)) for each in (_COUNT, _TIME))
        self.is_service = bool(_SERVICE.fullmatch(words))
        self.is_hour = words in ("hour ", "hour of day ")
        self.is_day = bool(
            re.fullmatch(
                "((week|day|weekday|date|of|(wochen)?tag|jour|d[ií]a|giorno|dag) )+", words
            )
        )
        self.may_be_length = words.startswith("duration ")
        self.is_end = self._has("(end|ends|ending|to|until|stop|finish) ")
        self.is_total = self._has(_TOTAL) and not self._has(f"{_MEAN}|(aht|per) ")
        self.is_running = self._has("(cumulative|cum|cumsum|running|counter) |requests total ")

    def _has(self, pattern: str) -> bool:
        return bool(re.search(rf"\b(?:{pattern})", self._words))

    @property
    def span(self) -> float | None:
        """The seconds that a rate is counted over: 900 for "calls per 15 min"."""
        for found in re.finditer(rf"\b(?:{_SPAN})", self._words):
            *before, last = found[0].split()
            size = _PARTS.get(before[-1], 1.0) if before else 1.0
            if found["rate"]:
                return size * _RATES[last]
            # In "rate_5min", the time is only that of an average.
            if last in BY_SPELLING and (before[0] == "per" or not self._has("(rate|per) ")):
                size = float(before[-1]) if before[-1][0].isdigit() else size
                return size * SECONDS[BY_SPELLING[last]] or None
        return None

    @property
    def may_be_count(self) -> bool:
        """Of the arrivals in a row, or in a time that it names."""
        other = self._has(rf"(rate|throughput|{_PER}) |(?<= ){_UNIT}")
        return not _STATISTIC.search(self._words) and bool(
            self.span or self._has(f"per {_ROW}") or not other
        )

    @property
    def may_be_mean(self) -> bool:
        """Of a time, or the total from which a mean follows."""
        return not (_STATISTIC.search(self._words) or self._has(f"rate |per {_UNIT}"))

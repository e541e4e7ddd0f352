"""An encoder for the PPMd blocks of RAR 2.9. Its model never runs out of memory, so it serves only small samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field

HIGHEST = 124
ESCAPES = 0x3CDD, 0x1F3F, 0x59BF, 0x48F3, 0x64A1, 0x5ABC, 0x6632, 0x6051
AFTER_MISS = 25, 14, 9, 7, 5, 5, 4, 4, 4, 3, 3, 3, 2, 2, 2, 2
ROW_OF_COUNT = [row for row in range(25) for _ in range(max(1, row - 2))]
Choice = tuple[int, int, int]  # the first share, how many shares, and their total


@dataclass(eq=False)
class Candidate:
    symbol: int
    frequency: int
    successor: "Context | int | None" = None  # a number is a place in the text


@dataclass(eq=False)
class Context:
    candidates: list[Candidate]
    shorter: "Context | None"
    total: int = 0

    def find(self, symbol: int) -> Candidate:
        return next(candidate for candidate in self.candidates if candidate.symbol == symbol)

    def promote(self, index: int) -> None:
        self.candidates.insert(index - 1, self.candidates.pop(index))


@dataclass
class Mean:
    sum: int
    shift: int = 3
    hits: int = 4

    def use(self) -> int:
        frequency = self.sum >> self.shift
        self.sum -= frequency
        return max(frequency, 1)

    def hit(self) -> None:
        self.hits -= 1
        if self.shift < 7 and self.hits == 0:
            self.sum = self.sum * 2 & 0xFFFF
            self.hits = 3 << self.shift
            self.shift += 1


@dataclass
class Model:
    order: int
    text: bytearray = field(default_factory=bytearray)
    probabilities: dict[tuple[int, int], int] = field(default_factory=dict)
    means: dict[tuple[int, ...], Mean] = field(default_factory=dict)
    last: int = 0
    likely: int = 0
    after_miss: int = 0

    def __post_init__(self) -> None:
        self.longest = Context([Candidate(symbol, 1) for symbol in range(256)], None, 257)
        self.shortfall = self.order
        self.run = self.fresh_run = -min(self.order, 12) - 1

    def encode(self, symbol: int) -> Iterator[Choice]:
        context = self.longest
        excluded: set[int] = set()
        while True:
            offered = [candidate for candidate in context.candidates if candidate.symbol not in excluded]
            found = next((candidate for candidate in offered if candidate.symbol == symbol), None)
            if len(context.candidates) == 1 and offered:
                yield self.choose_only(context, found is not None)
            elif offered:
                yield self.choose(context, offered, found)
            if found:
                self.learn(context, found)
                self.last = symbol
                return
            excluded.update(candidate.symbol for candidate in offered)
            assert context.shorter
            context = context.shorter
            self.shortfall += 1

    def choose_only(self, context: Context, hit: bool) -> Choice:
        assert context.shorter
        only, count = context.candidates[0], len(context.shorter.candidates)
        column = self.likely + 2 * ((count > 1) + (count > 2) + (count > 11))
        column += 8 * (self.last >= 64) + 16 * (only.symbol >= 64) + 32 * (self.run < 0)
        key = only.frequency, column
        probability = self.probabilities.get(key, (1 << 14) - ESCAPES[column % 8] // (only.frequency + 1))
        self.probabilities[key] = probability - (probability + 32 >> 7) + 128 * hit
        self.likely = hit
        if not hit:
            self.after_miss = AFTER_MISS[self.probabilities[key] >> 10]
            return probability, (1 << 14) - probability, 1 << 14
        only.frequency = min(only.frequency + 1, 128)
        self.run += 1
        return 0, probability, 1 << 14

    def choose(self, context: Context, offered: list[Candidate], found: Candidate | None) -> Choice:
        count, shares = len(context.candidates), sum(candidate.frequency for candidate in offered)
        mean = Mean(0)
        if context is not self.longest and context.shorter and count < 256:
            row = ROW_OF_COUNT[len(offered) - 1]
            key = (row, len(offered) < len(context.shorter.candidates) - count, context.total < 11 * count,
                   count > 2 * len(offered), self.last >= 64)
            mean = self.means.setdefault(key, Mean(5 * row + 10 << 3))
        total = context.total if context is self.longest else shares + mean.use()
        self.likely = context is self.longest and found is offered[0] and 2 * offered[0].frequency > total
        if not found:
            mean.sum = mean.sum + total & 0xFFFF
            return shares, total - shares, total

        index = offered.index(found)
        choice = sum(candidate.frequency for candidate in offered[:index]), found.frequency, total
        mean.hit()
        self.run = self.run + self.likely if context is self.longest else self.fresh_run
        found.frequency += 4
        context.total += 4
        if context is self.longest and index:
            if found.frequency <= offered[index - 1].frequency:
                return choice
            context.promote(index)
        if found.frequency > HIGHEST:
            self.halve(context, found)
        return choice

    def halve(self, context: Context, found: Candidate) -> None:
        everyone = [found, *(candidate for candidate in context.candidates if candidate is not found)]
        escape = context.total - sum(candidate.frequency for candidate in everyone)
        found.frequency += 4
        for candidate in everyone:
            candidate.frequency = candidate.frequency + (self.shortfall != 0) >> 1
        context.candidates = sorted((kept for kept in everyone if kept.frequency), key=lambda kept: -kept.frequency)
        escape += len(everyone) - len(context.candidates)
        context.total = sum(kept.frequency for kept in context.candidates) + (escape + 1) // 2
        if len(context.candidates) == 1:
            for _ in range(max(1, escape.bit_length() - 1)):
                found.frequency = (found.frequency + 1) // 2

    def learn(self, context: Context, found: Candidate) -> None:
        if self.shortfall == 0 and isinstance(found.successor, Context):
            self.longest = found.successor
            return
        if found.frequency < HIGHEST // 4 and context.shorter:
            self.reward(context.shorter, found.symbol)
        if self.shortfall == 0:
            assert context.shorter
            self.longest = found.successor = self.successor(context.shorter, found.symbol)
            return

        self.text.append(found.symbol)
        added: Context | int = len(self.text)
        following = context
        if found.successor is None:
            found.successor = added
        else:
            following = self.successor(context, found.symbol)
            self.shortfall -= 1
            if self.shortfall == 0:
                added = following
                if context is not self.longest:
                    self.text.pop()
        longer: Context | None = self.longest
        while longer and longer is not context:
            longer.candidates.append(Candidate(found.symbol, self.inherit(longer, context, found), added))
            longer = longer.shorter
        self.longest = following

    @staticmethod
    def reward(context: Context, symbol: int) -> None:
        candidate = context.find(symbol)
        if len(context.candidates) == 1:
            candidate.frequency += candidate.frequency < 32
            return
        index = context.candidates.index(candidate)
        if index and candidate.frequency >= context.candidates[index - 1].frequency:
            context.promote(index)
        if candidate.frequency < HIGHEST - 9:
            candidate.frequency += 2
            context.total += 2

    def inherit(self, longer: Context, source: Context, found: Candidate) -> int:
        count, source_count = len(longer.candidates), len(source.candidates)
        if count == 1:
            only = longer.candidates[0]
            only.frequency = 2 * only.frequency if only.frequency < 30 else HIGHEST - 4
            longer.total = only.frequency + self.after_miss + (source_count > 3)
        else:
            longer.total += (2 * count < source_count) + 2 * (4 * count <= source_count and longer.total <= 8 * count)
        weight = 2 * found.frequency * (longer.total + 6)
        rivals = source.total - source_count - found.frequency + 1 + longer.total
        frequency = 1 + (weight > rivals) + sum(weight >= step * rivals for step in (4, 6, 9, 12, 15))
        longer.total += max(3, frequency)
        return frequency

    def successor(self, context: Context, symbol: int) -> Context:
        candidate = context.find(symbol)
        place = candidate.successor
        if isinstance(place, Context):
            return place
        assert place
        shorter = self.successor(context.shorter, symbol) if context.shorter else context
        frequency = shorter.find(self.text[place]).frequency
        if len(shorter.candidates) > 1:
            own = frequency - 1
            others = shorter.total - len(shorter.candidates) - own
            frequency = 1 + (5 * own > others if 2 * own <= others else (2 * own + 3 * others - 1) // (2 * others))
        candidate.successor = Context([Candidate(self.text[place], frequency, place + 1)], shorter)
        return candidate.successor


def block(model: Model, symbols: bytes, fresh: bool = False, command: int | None = None) -> bytes:
    """A whole block, in Subbotin's range coder. The symbols hold the commands too."""
    output = bytearray([0x80 | 0x20 * fresh | 0x40 * (command is not None) | model.order - 1])
    output += b"\0" * fresh + (b"" if command is None else bytes([command]))
    low, width = 0, 0xFFFFFFFF
    for first, count, total in (choice for symbol in symbols for choice in model.encode(symbol)):
        low += first * (width // total)
        width = count * (width // total)
        while (settled := low ^ low + width < 1 << 24) or width < 1 << 15:
            if not settled:
                width = -low & 0x7FFF
            output.append(low >> 24)
            low = low << 8 & 0xFFFFFFFF
            width <<= 8
    return bytes(output) + low.to_bytes(4, "big")

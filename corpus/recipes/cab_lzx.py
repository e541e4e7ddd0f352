"""A small LZX compressor for cabinets, since no packaged tool writes them. It takes turns with the kinds of block."""
import heapq
import struct
from collections import Counter
from itertools import accumulate, cycle, groupby

FRAME = 1 << 15
VERBATIM, ALIGNED, UNCOMPRESSED = 1, 2, 3
SLOTS = dict(zip(range(15, 22), (30, 32, 34, 36, 38, 42, 50)))
FOOTER_BITS = [min(max(slot // 2 - 1, 0), 17) for slot in range(50)]
BASES = [0, *accumulate(1 << bits for bits in FOOTER_BITS)]

Code = dict[int, str]
Token = tuple[int, int, int]  # a main symbol, how many bytes it stands for, and the footer of its offset


def code_for(symbols: list[int], longest: int) -> Code:
    """A complete canonical code of at least two symbols."""
    counts = Counter([0, 1, *symbols])
    while True:
        lengths: Counter[int] = Counter()
        heap = sorted((count, [symbol]) for symbol, count in counts.items())
        while len(heap) > 1:
            left, right = heapq.heappop(heap), heapq.heappop(heap)
            lengths.update(left[1] + right[1])
            heapq.heappush(heap, (left[0] + right[0], left[1] + right[1]))
        if max(lengths.values()) <= longest:
            break
        counts = Counter({symbol: count // 2 + 1 for symbol, count in counts.items()})
    code, start = {}, 0
    for length, symbol in sorted((length, symbol) for symbol, length in lengths.items()):
        code[symbol] = f"{start:016b}"[:length]
        start += 1 << (16 - length)
    return code


def translate_calls(data: bytes, size: int) -> bytes:
    out = bytearray(data)
    for start in range(0, len(data), FRAME):
        end = min(start + FRAME, len(data)) - 10
        at = out.find(0xE8, start, max(end, 0))
        while at >= 0:
            target = at + struct.unpack_from("<i", out, at + 1)[0]
            if 0 <= target < size + at:
                struct.pack_into("<i", out, at + 1, target if target < size else target - at - size)
            at = out.find(0xE8, at + 5, end)
    return bytes(out)


class Compressor:
    def __init__(self, data: bytes, window_bits: int, block_size: int, translation: int) -> None:
        self.data = translate_calls(data, translation) if translation else data
        self.window, self.main_count = 1 << window_bits, 256 + 8 * SLOTS[window_bits]
        self.main_lengths, self.length_lengths = [0] * self.main_count, [0] * 249
        self.recent = [1, 1, 1]
        self.seen: dict[bytes, int] = {}
        self.frames: list[bytes] = []
        self.frame, self.position = b"", 0
        self.bits = [f"1{translation:032b}" if translation else "0"]
        for kind, start in zip(cycle((ALIGNED, UNCOMPRESSED, VERBATIM)), range(0, len(data), block_size)):
            end = min(start + block_size, len(data))
            self.put(kind, 3)
            self.put(end - start, 24)
            if kind == UNCOMPRESSED:
                self.copy(end)
            else:
                self.encode(self.tokens(start, end), kind)

    def put(self, value: int, count: int) -> None:
        self.bits.append(f"{value:0{count}b}" if count else "")

    def align(self) -> None:
        bits = "".join(self.bits)
        words = (int(bits[at:at + 16].ljust(16, "0"), 2) for at in range(0, len(bits), 16))
        self.frame += b"".join(word.to_bytes(2, "little") for word in words)
        self.bits = []

    def advance(self, count: int) -> None:
        self.position += count
        if self.position % FRAME == 0 or self.position == len(self.data):
            self.align()
            self.frames.append(self.frame)
            self.frame = b""

    def copy(self, end: int) -> None:
        padding = bytes((end - self.position) % 2)
        self.put(0, 1)
        self.align()
        self.frame += struct.pack("<3I", *self.recent)
        while self.position < end:
            stop = min(end, (self.position // FRAME + 1) * FRAME)
            self.frame += self.data[self.position:stop] + (padding if stop == end else b"")
            self.advance(stop - self.position)

    def tokens(self, at: int, end: int) -> list[Token]:
        tokens: list[Token] = []
        while at < end:
            most = min(257, end - at, FRAME - at % FRAME)
            found = at - self.seen.get(self.data[at:at + 4], at)
            self.seen[self.data[at:at + 4]] = at
            length, offset = max(((self.match(at, offset, most), offset) for offset in (*self.recent, found)))
            if length < 2:
                tokens.append((self.data[at], 1, 0))
            elif offset in self.recent:
                slot = self.recent.index(offset)
                self.recent[0], self.recent[slot] = offset, self.recent[0]
                tokens.append((256 + 8 * slot + min(length - 2, 7), length, 0))
            else:
                slot = max(slot for slot, base in enumerate(BASES) if base <= offset + 2)
                self.recent = [offset, *self.recent[:2]]
                tokens.append((256 + 8 * slot + min(length - 2, 7), length, offset + 2 - BASES[slot]))
            at += tokens[-1][1]
        return tokens

    def match(self, at: int, offset: int, most: int) -> int:
        if not 0 < offset <= min(at, self.window - 3):
            return 0
        return next((n for n in range(most) if self.data[at + n] != self.data[at + n - offset]), most)

    def put_lengths(self, code: Code, known: list[int], first: int, end: int) -> None:
        steps: list[tuple[int, int, int]] = []  # a symbol of the pretree, and bits that follow it
        for length, group in groupby(range(first, end), lambda symbol: len(code.get(symbol, ""))):
            symbols = list(group)
            while symbols:
                change = ((known[symbols[0]] - length) % 17, 0, 0)
                run = 1 if len(symbols) < 4 else min(len(symbols), 5 if length else 51)
                if run == 1:
                    steps.append(change)
                elif length:
                    steps += [(19, run - 4, 1), change]
                else:
                    steps.append((17, run - 4, 4) if run < 20 else (18, run - 20, 5))
                known[symbols[0]:symbols[0] + run] = [length] * run
                del symbols[:run]
        pretree = code_for([step[0] for step in steps], 15)
        for symbol in range(20):
            self.put(len(pretree.get(symbol, "")), 4)
        for symbol, value, count in steps:
            self.bits.append(pretree[symbol])
            self.put(value, count)

    def encode(self, tokens: list[Token], kind: int) -> None:
        main = code_for([symbol for symbol, _, _ in tokens], 16)
        lengths = code_for([length - 9 for _, length, _ in tokens if length >= 9], 16)
        aligned = code_for([*range(8), *(footer & 7 for _, _, footer in tokens)], 7)
        for symbol in range(8 if kind == ALIGNED else 0):
            self.put(len(aligned[symbol]), 3)
        self.put_lengths(main, self.main_lengths, 0, 256)
        self.put_lengths(main, self.main_lengths, 256, self.main_count)
        self.put_lengths(lengths, self.length_lengths, 0, 249)
        for symbol, length, footer in tokens:
            self.bits.append(main[symbol] + (lengths[length - 9] if length >= 9 else ""))
            count = FOOTER_BITS[max(symbol - 256, 0) // 8]
            if kind == ALIGNED and count >= 3:
                self.put(footer >> 3, count - 3)
                self.bits.append(aligned[footer & 7])
            else:
                self.put(footer, count)
            self.advance(length)

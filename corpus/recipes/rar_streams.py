"""Simple compressors for RAR 2.0, 2.9 and 5: greedy matches, one set of Huffman codes for a solid run, and a few filters."""

import heapq
import math
import random
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Token = str | tuple[str, int]  # raw bits, or a table and a symbol


@dataclass(frozen=True)
class Coding:
    tables: dict[str, int]
    first_match: int
    repeat: int
    shortest: int
    longest: int
    bonus_from: tuple[int, ...]  # a match is a byte longer for each of these that its distance reaches


CODINGS = {
    20: Coding({"main": 298, "distance": 48, "length": 28}, 270, 256, 3, 256, (0x2000, 0x40000)),
    29: Coding({"main": 299, "distance": 60, "low": 17, "length": 28}, 271, 258, 3, 256, (0x2000, 0x40000)),
    50: Coding({"main": 306, "distance": 64, "low": 16, "length": 44}, 262, 257, 2, 4096, (0x101, 0x2001, 0x40001)),
    70: Coding({"main": 306, "distance": 80, "low": 16, "length": 44}, 262, 257, 2, 4096, (0x101, 0x2001, 0x40001)),
}


def bits(value: int, count: int) -> str:
    return format(value % (1 << count), f"0{count}b") if count else ""


def to_bytes(text: str) -> bytes:
    text += "0" * (-len(text) % 8)
    return int(text, 2).to_bytes(len(text) // 8, "big")


def slot_of(value: int, mantissa: int) -> tuple[int, int]:
    """The slot that holds a value, and how many extra bits it has."""
    extra = max(0, value.bit_length() - mantissa - 1)
    return (extra << mantissa) + (value >> extra), extra


def match(coding: Coding, length: int, distance: int) -> Iterator[Token]:
    length -= coding.shortest + sum(distance >= step for step in coding.bonus_from)
    slot, extra = slot_of(length, 2)
    yield from (("main", coding.first_match + slot), bits(length, extra))
    slot, extra = slot_of(distance - 1, 1)
    yield "distance", slot
    if "low" in coding.tables and extra >= 4:
        yield from (bits((distance - 1) >> 4, extra - 4), ("low", (distance - 1) & 15))
    else:
        yield bits(distance - 1, extra)


def tokens(coding: Coding, run: bytes, start: int, seen: dict[bytes, int]) -> Iterator[Token]:
    at, last = start, (0, 0)
    while at < len(run):
        if last[0] == coding.longest and run[at:at + last[0]] == run[at - last[1]:at - last[1] + last[0]]:
            yield "main", coding.repeat
            at += last[0]
            continue
        earlier, seen[run[at:at + 6]] = seen.get(run[at:at + 6], -1), at
        length = 0
        while max(0, at - 60_000) <= earlier and length < coding.longest and at + length < len(run) and run[earlier + length] == run[at + length]:
            length += 1
        if length >= 6:
            last = length, at - earlier
            yield from match(coding, *last)
        else:
            yield "main", run[at]
        at += length if length >= 6 else 1


def huffman(counts: list[int]) -> list[str]:
    """A canonical code for every symbol. The square root keeps codes within 15 bits."""
    lengths = [0] * len(counts)
    heap = sorted((math.isqrt(count) + 1, [symbol]) for symbol, count in enumerate(counts))
    while len(heap) > 1:
        (first, left), (second, right) = heapq.heappop(heap), heapq.heappop(heap)
        for symbol in left + right:
            lengths[symbol] += 1
        heapq.heappush(heap, (first + second, left + right))
    codes, used = [""] * len(counts), 0
    for length, symbol in sorted(zip(lengths, range(len(counts)))):
        codes[symbol] = bits(used >> (15 - length), length)
        used += 1 << (15 - length)
    return codes


def compress(version: int, files: Sequence[bytes], first: Sequence[Token] = (), ending: str = "00") -> list[bytes]:
    """The packed data of each file of a solid run, which starts with the tokens `first`."""
    coding, run, streams = CODINGS[version], b"", []
    seen: dict[bytes, int] = {}
    for data in files:
        run += data
        end: list[Token] = [("main", 256), ending] if version == 29 else []
        streams.append([*(() if streams else first), *tokens(coding, run, len(run) - len(data), seen), *end])
    counts = Counter(token for stream in streams for token in stream)
    codes = {table: huffman([counts[table, symbol] for symbol in range(size)]) for table, size in coding.tables.items()}

    # The code lengths are themselves written in a code of sixteen symbols with four bits each.
    tables = ("" if version >= 50 else "00") + "0100" * 16 + "0000" * (3 if version == 20 else 4)
    tables += "".join(bits(len(code), 4) for table in codes.values() for code in table)
    packed = []
    for index, stream in enumerate(streams):
        text = ("" if index else tables) + "".join(token if isinstance(token, str) else codes[token[0]][token[1]] for token in stream)
        data = to_bytes(text)
        if version >= 50:
            flags, size = (0x50 if index else 0xD0) | (len(text) - 1) % 8, len(data).to_bytes(3, "little")
            data = bytes([flags, 0x5A ^ flags ^ size[0] ^ size[1] ^ size[2]]) + size + data
        packed.append(data)
    return packed


def delta(data: bytes, channels: int) -> bytes:
    return bytes((data[at - channels] * (at >= channels) - data[at]) % 256 for channel in range(channels) for at in range(channel, len(data), channels))


def absolute_calls(data: bytes) -> bytes:
    """The x86 filter, for code whose calls go a short way forward."""
    result, at = bytearray(data), 0
    while 0 <= (at := data.find(b"\xe8", at)) < len(data) - 4:
        result[at + 1:at + 5] = (int.from_bytes(data[at + 1:at + 5], "little") + at + 1).to_bytes(4, "little")
        at += 5
    return bytes(result)


def filter5(start: int, length: int, channels: int | None = None, kind: int = 1) -> list[Token]:
    """RAR 5's delta filter, or without channels one for branches."""
    numbers = "".join("11" + "".join(bits(byte, 8) for byte in number.to_bytes(4, "little")) for number in (start, length))
    return [("main", 256), numbers, bits(kind, 3) if channels is None else "000" + bits(channels - 1, 5)]


def program(body: bytes) -> bytes:
    check = 0
    for byte in body:
        check ^= byte
    return bytes([check]) + body


def stand_in(size: int, crc: int) -> bytes:
    """Readers know RAR's own filter programs by size and CRC, so any bytes with both will do."""
    rng = random.Random(crc)
    while True:
        head = rng.randbytes(1) + b"\0" + rng.randbytes(size - 6)
        register = crc ^ 0xFFFFFFFF
        for _ in range(32):
            register = (register ^ 0xEDB88320) << 1 | 1 if register >> 31 else register << 1
        code = head + (register ^ zlib.crc32(head) ^ 0xFFFFFFFF).to_bytes(4, "little")
        if code == program(code[1:]):
            return code


X86_PROGRAM, DELTA_PROGRAM = stand_in(53, 0xAD576887), stand_in(29, 0x0E06077D)


def filter3(number: int, code: bytes, start: int, length: int, channels: int = 0, pixel: int = 0) -> list[Token]:
    """The first use of a RAR 3 filter. Number 0 resets the list of filters, and the second filter is number 2."""
    fields = "".join("11" + bits(value, 32) for value in (number, start, length))
    fields += bits(3 if pixel else 1, 7) + "11" + bits(channels, 32)
    fields += "11" + bits(pixel, 32) if pixel else ""
    record = to_bytes(fields + "11" + bits(len(code), 32) + "".join(bits(byte, 8) for byte in code))
    return [("main", 257), bits(0xB7, 8), bits(len(record), 16), *(bits(byte, 8) for byte in record)]


def filter3_again(start: int) -> list[Token]:
    """The last filter once more, with its last length, from 258 bytes ahead or more."""
    return [("main", 257), bits(0x42, 8), "10" + bits(start - 258, 16) + "000000"]


def every_token(version: int, count: int, slots: int = 20) -> list[Token]:
    """Literals, and then matches of every kind at random, with distances from the first slots."""
    rng, coding = random.Random(version), CODINGS[version]
    result: list[Token] = [("main", rng.randrange(256)) for _ in range(1100)]
    pair_bits = [] if version >= 50 else [2, 2, 3, 4, 5, 6, 6, 6]
    low_repeats = 0

    def extra(size: int) -> str:
        return bits(rng.getrandbits(40), max(0, size))

    for index in range(count):
        kind, length = 0 if index < 4 else rng.randrange(5), rng.randrange(20)
        if kind == 0:
            slot = rng.randrange(slots)
            size = slot // 2 - 1 if version >= 50 else min(slot // 2 - 1, 16) + 2 * (slot >= 48)
            result += [("main", coding.first_match + length), extra(length // 4 - 1), ("distance", slot)]
            result.append(extra(size if size < 4 or version == 20 else size - 4))
            if size >= 4 and low_repeats:
                low_repeats -= 1
            elif size >= 4 and version != 20:
                low = rng.randrange(coding.tables["low"])
                low_repeats = 15 * (low == 16)
                result.append(("low", low))
        elif kind == 1:
            result += [("main", coding.repeat + 1 + rng.randrange(4)), ("length", length), extra(length // 4 - 1)]
        elif kind == 2 and pair_bits:
            slot = rng.randrange(8)
            result += [("main", coding.repeat + 5 + slot), extra(pair_bits[slot])]
        else:
            result.append(("main", coding.repeat if kind == 3 else rng.randrange(256)))
    return result


def sound_block(channels: int, count: int) -> bytes:
    """A block of RAR 2.0 with small errors at random. Each channel's code gives nine bits to every symbol."""
    rng = random.Random(channels)
    tables = "10" + bits(channels - 1, 2) + "0100" * 16 + "0000" * 3 + bits(9, 4) * 257 * channels
    return to_bytes(tables + "".join(bits(rng.randint(-9, 9) % 256, 9) for _ in range(count)))


def absolute_bundles(data: bytes) -> bytes:
    """The Itanium filter."""
    result = bytearray(data)
    for at in range(0, len(data) - 21, 16):
        bundle = int.from_bytes(data[at:at + 16], "little")
        branches = ([0] * 8 + [4, 6, 0, 7, 4, 0, 4, 0])[bundle % 32 // 2]
        for start in (5 + 41 * slot for slot in range(3) if branches >> slot & 1):
            if bundle >> start + 37 & 15 == 5:
                target = bundle >> start + 13
                bundle ^= ((target ^ target + at // 16) & 0xFFFFF) << start + 13
        result[at:at + 16] = bundle.to_bytes(16, "little")
    return bytes(result)

"""meshopt's three bitstreams, as appendix A of KHR_meshopt_compression defines them.

Each decoder fills its output and returns whether the stream was sound. numba checks no bounds, so every step first
makes sure that it starts before the stream's tail, which is longer than one step can read.
"""

import numpy as np

from ropetrace.jit import kernel

_GROUP = 16
# The bits of each delta in a group, by the group's header: in version 1 with control 0 and 1, and in version 0.
_DELTA_BITS = ((0, 1, 2, 4), (1, 2, 4, 8), (0, 2, 4, 8))
_ALL_ZERO, _LITERAL = 2, 3  # the other two controls
_WORD = 0xFFFFFFFF


@kernel
def decode_attributes(data: np.ndarray, rows: np.ndarray) -> bool:
    count, stride = rows.shape
    if len(data) == 0 or data[0] not in (0xA0, 0xA1):
        return False
    version = int(data[0]) & 1
    tail = stride + version * stride // 4
    end = len(data) - max(tail, 24 if version else 32)
    block = min((8192 // stride) & ~(_GROUP - 1), 256)
    deltas = np.empty(block, np.uint8)
    at = 1
    for first in range(0, count, block):
        size = min(block, count - first)
        controls = at
        at += version * stride // 4
        for byte in range(stride):
            if at > end:
                return False
            control = (data[controls + byte // 4] >> (byte % 4 * 2)) & 3 if version else 0
            if control == _ALL_ZERO:
                deltas[:] = 0
            elif control == _LITERAL:
                if at + size > end:
                    return False
                deltas[:size] = data[at : at + size]
                at += size
            else:
                at = _read_groups(data, at, end, (size + _GROUP - 1) // _GROUP, control if version else 2, deltas)
            for i in range(size):
                rows[first + i, byte] = deltas[i]
    if at != end:
        return False
    for channel in range(stride // 4):
        mode = data[len(data) - tail + stride + channel] if version else 0
        if mode > 1 and mode & 15 != 2:
            return False
        width = 1 << (mode & 15)
        for byte in range(4 * channel, 4 * channel + 4, width):
            _accumulate(rows, byte, width, data[len(data) - tail :], mode >> 4)
    return True


@kernel
def _read_groups(data: np.ndarray, at: int, end: int, groups: int, table: int, deltas: np.ndarray) -> int:
    headers = at
    at += (groups + 3) // 4
    for group in range(groups):
        if at > end:
            break
        bits = _DELTA_BITS[table][(data[headers + group // 4] >> (group % 4 * 2)) & 3]
        packed, sentinel = at, (1 << bits) - 1
        at += 2 * bits
        for i in range(_GROUP):
            delta = 0
            if bits:
                shift = i % 8 if bits == 1 else 8 - bits - i * bits % 8
                delta = (data[packed + i * bits // 8] >> shift) & sentinel
                if delta == sentinel and bits < 8:
                    delta = data[at]
                    at += 1
            deltas[group * _GROUP + i] = delta
    return at


@kernel
def _accumulate(rows: np.ndarray, byte: int, width: int, baseline: np.ndarray, rotation: int) -> None:
    """Turn one column of deltas into values: sums for one and two bytes, rotated XORs for four."""
    value = _little_endian(baseline, byte, width)
    for row in rows:
        delta = _little_endian(row, byte, width)
        if width == 4:
            value ^= (delta >> rotation | delta << (32 - rotation)) & _WORD
        else:
            value += _unzigzag(delta)
        for i in range(width):
            row[byte + i] = (value >> (8 * i)) & 255


@kernel
def _little_endian(data: np.ndarray, start: int, width: int) -> np.int64:
    value = np.int64(0)
    for i in range(width):
        value |= np.int64(data[start + i]) << (8 * i)
    return value


@kernel
def _unzigzag(value: int) -> int:
    return (value >> 1) ^ -(value & 1)


@kernel
def _varint(data: np.ndarray, at: int) -> tuple[int, int]:
    """A number of up to five bytes, and the place after it."""
    value = 0
    for i in range(5):
        value |= (data[at + i] & 127) << (7 * i)
        if data[at + i] < 128:
            break
    return value & _WORD, at + i + 1


@kernel
def decode_indices(data: np.ndarray, indices: np.ndarray) -> bool:
    end = len(data) - 4
    if end < 1 or data[0] not in (0xD0, 0xD1):
        return False
    baselines = np.zeros(2, np.int64)
    at = 1
    for i in range(len(indices)):
        if at >= end:
            return False
        value, at = _varint(data, at)
        baselines[value & 1] += _unzigzag(value >> 1)
        indices[i] = baselines[value & 1] & _WORD
    return at == end


@kernel
def _nibbles(byte: int) -> tuple[np.int64, np.int64]:
    return np.int64(byte >> 4), np.int64(byte & 15)


@kernel
def decode_triangles(data: np.ndarray, indices: np.ndarray) -> bool:
    count = len(indices) // 3
    at, end = 1 + count, len(data) - 16  # the codes, then extra data, then a table
    if at > end or data[0] != 0xE1:
        return False
    # Rings of the 16 latest edges and vertices. An entry that was never written is an index out of any range.
    edges, vertices = np.full((16, 2), _WORD, np.int64), np.full(16, _WORD, np.int64)
    edge_count = vertex_count = fresh = last = 0
    corners = np.empty(3, np.int64)
    for triangle in range(count):
        if at > end:
            return False
        high, low = _nibbles(data[1 + triangle])
        # Each corner that is not on a known edge is fresh (0), a recent vertex (1 to 14) or stored (15).
        if high < 15:
            corners[:2] = edges[(edge_count - 1 - high) & 15]
            first, sources, newest = 2, (0, 0, low), vertex_count - 1
        else:
            pair = data[end + low] if low < 14 else data[at]
            if low >= 14:
                at += 1
                fresh = fresh if pair else 0
            first, sources, newest = 0, (15 * (low == 15), *_nibbles(pair)), vertex_count
        recent = 0  # a bit for each corner that came from the ring
        for corner in range(first, 3):
            source = sources[corner]
            if source == 0:
                corners[corner] = fresh
                fresh += 1
            elif source == 15:
                value, at = _varint(data, at)
                last += _unzigzag(value)
                corners[corner] = last
            elif high < 15 and source >= 13:
                last += 1 if source == 14 else -1
                corners[corner] = last
            else:
                corners[corner] = vertices[(newest - source) & 15]
                recent |= 1 << corner
        for corner in range(first, 3):
            if not recent >> corner & 1:
                vertices[vertex_count & 15] = corners[corner]
                vertex_count += 1
        for corner in range(first // 2, 3):
            edges[edge_count & 15, 0], edges[edge_count & 15, 1] = corners[(corner + 1) % 3], corners[corner]
            edge_count += 1
        for corner in range(3):
            indices[3 * triangle + corner] = corners[corner] & _WORD
    return at == end

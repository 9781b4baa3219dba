"""Reads learnt clauses from the DRAT proof that a solver is writing: python-sat has no other way out for them."""

import os
import re

MOST_READ = 1 << 22  # bytes at a time; what a solver writes beyond that is skipped
LEAST_FREE_SPACE = 1 << 28


class LearntStream:
    """Call `read` only while the solver is not running."""

    def __init__(self, descriptor: int, binary: bool) -> None:
        self._descriptor, self._binary = descriptor, binary
        self._separator = b"\0" if binary else b"\n"
        self._unfinished = self._separator  # the start of the record that the solver's buffer has cut
        self._closed = False

    def read(self, longest: int) -> list[list[int]]:
        """Complete additions only: a part of a clause is a stronger clause, and false."""
        data = self._drain()
        if self._binary:
            records = re.findall(rb"\0a((?:[\x80-\xff]*+[^\0\x80-\xff]){1,%d}+)(?=\0)" % longest, data)
            return [_decode_binary(record) for record in records]
        records = re.findall(rb"\n((?:-?[1-9][0-9]*+ ){1,%d}+)0(?=\n)" % longest, data)
        return [list(map(int, record.split())) for record in records]

    def _drain(self) -> bytes:
        """Empties the file. The solver shares our offset in it, and so goes on at the start."""
        size = 0 if self._closed else os.lseek(self._descriptor, 0, os.SEEK_CUR)
        if not size:
            return b""
        space = os.fstatvfs(self._descriptor)
        data = os.pread(self._descriptor, MOST_READ, max(0, size - MOST_READ))
        os.ftruncate(self._descriptor, 0)
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        if space.f_bavail * space.f_frsize < LEAST_FREE_SPACE:
            # A write that a full disk lost would glue two records together. Give up for good.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._descriptor)
            self._closed = True
            return b""
        if size <= MOST_READ:
            data = self._unfinished + data
        self._unfinished = data[max(0, data.rfind(self._separator)) :]
        return data


def _decode_binary(record: bytes) -> list[int]:
    literals, number, shift = [], 0, 0
    for byte in record:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            literals.append(-(number >> 1) if number & 1 else number >> 1)
            number = shift = 0
    return literals

"""What engines learn goes round in a fixed volume."""

from harness import reduce

from mpbo.common import messages as m
from mpbo.common.tuning import tuned
from mpbo.farm.processes.hosts.mailbox import Mailbox
from mpbo.master.knowledge.exchange import Exchange

PROGRAM = reduce("min: +1 a +1 b ; +1 a +1 b >= 1 ;", False).program


def learnt(*by_length, below=9, kind="team", encoding=b"one"):
    return m.Learnt(kind, encoding, below, by_length)


def test_the_shortest_go_first_whole_and_under_the_strictest_condition():
    exchange = Exchange(PROGRAM, 2, 9, tuned("rounds.least_period=1.0 rounds.bytes_per_second=8"))
    for one in (learnt(b"a", b"bbb", b"c"), learnt(b"", b"ddd", below=7), learnt(b"", b"eee")):
        exchange.take_learnt(one)
    assert list(exchange.news(0, 0.0)) == [learnt(b"a", b"bbbddd", below=7)]
    exchange.take_learnt(learnt(b"f"))
    assert list(exchange.news(0, 0.5)) == []
    assert list(exchange.news(0, 1.0)) == [learnt(b"f")]
    assert exchange.so_far(0)[-1] == learnt(b"fa", b"bbbddd", below=7)


def test_encodings_stay_apart_and_an_engine_gets_only_what_its_kind_has_learnt():
    exchange, sent = Exchange(PROGRAM, 2, 9, tuned("")), [learnt(b"a"), learnt(b"b", encoding=b"two")]
    for one in sent:
        exchange.take_learnt(one)
    assert set(exchange.news(0, 0.0)) == set(sent)
    mailbox = Mailbox(m.EngineSpec("team", learnt_rate=1))
    for one in (*sent, learnt(b"c", encoding=b"two"), learnt(b"d", kind="cutting")):
        mailbox.hold(one)
    assert mailbox.take() == [learnt(b"cb", encoding=b"two")]

"""Where today's tools do not answer as the release does, and why. Each script is run with both, and must give what is listed."""

import os
import subprocess
import tempfile
from typing import NamedTuple

from both import RELEASED


class Correction(NamedTuple):
    reason: str
    script: str
    released: str  # its output, then its exit status
    today: str


EXCEPTIONS = [
    Correction(
        "an update deleted an index whose key had taken another's name",
        r"printf 'a,b\n1,2\n' >s.csv; mkidx -k 1 s.csv; mkidx -k 2 s.csv; printf 'b,a\n2,1\n' >s.csv;"
        "mkidx --update s.csv; mkidx --info s.csv | grep -c ^kind",
        "1 [0]",
        "2 [0]",
    ),
    Correction(
        "building a key again in the right format left the index in the wrong one in charge",
        r"printf 'id,code\n2,BB\n' >f; mkidx -k 2 f; mkidx --csv -k 2 f; bquery -c BB f",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a bare date was compared as text unless an index had the type",
        r"printf 'day\n5/19/2006\n12/1/2014\n' >d.csv; bquery -w 'day >= 2014-01-01' d.csv",
        "day 5/19/2006 [0]",
        "day 12/1/2014 [0]",
    ),
    Correction(
        "so was a bare address",
        r"printf 'ip\n10.0.0.10\n' >d.csv; bquery -c -w 'ip > 10.0.0.9' d.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a network in a list held none of its addresses",
        r"printf 'ip\n10.0.0.10\n' >d.csv; bquery -c -w 'ip:ip IN (10.0.0.0/8)' d.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "an index that folds case made a comparison of numbers one of text",
        r"printf 'qty\n9\n10\n' >q.csv; mkidx -k qty:f q.csv; bquery -c -w 'qty > 9' q.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "identical files answered differently in one query",
        r"printf 'zip\n007\n' | tee a.csv >b.csv; mkidx -k zip:n a.csv; bquery -Hc -w 'zip = 7' a.csv b.csv",
        "a.csv:1 b.csv:0 [0]",
        "a.csv:1 b.csv:1 [0]",
    ),
    Correction(
        "files that declare two types for a column were each asked in their own",
        r"printf 'v\n1.0\n' | tee a.csv >b.csv; mkidx -k v:n a.csv; mkidx -k v:V b.csv; bquery -c -w 'v = 1' a.csv b.csv",
        "1 [0]",
        "[2]",
    ),
    Correction(
        "a lookup took the text index on a column where its expression took the typed one",
        r"printf 'v\n07\n' >a.csv; mkidx -k v a.csv; mkidx -k v:n a.csv; bquery -c -k v 7 a.csv; bquery -c -w 'v = 7' a.csv",
        "0 1 [0]",
        "1 1 [0]",
    ),
    Correction(
        "one column's time format was applied to another",
        r"printf 'a,b\n01/01/2025,03/04/2025\n' >t.csv; mkidx --time-format %d/%m/%Y -k a:time t.csv;"
        "mkidx --time-format %m/%d/%Y -k b:time t.csv; bquery -c -w 'a >= 2000-01-01 AND b = 03/04/2025' t.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "of two indexes that read a column in two ways, one was picked in silence",
        r"printf 'd\n03/04/2025\n' >d.csv; mkidx --date-order dmy -k d:time d.csv; invidx --date-order mdy -k d:time d.csv;"
        "bquery -c -w 'd = 2025-04-03' d.csv",
        "0 [1]",
        "[2]",
    ),
    Correction(
        "a reading depended on the records that an index led to",
        r"""(echo id,n; seq -f k%g,1 12000; printf 'x,"1,5"\ny,1.234\n') >l.csv; mkidx -k id l.csv;"""
        "bquery -c -w 'n:n > 1000 AND id = y' l.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a lookup ignored a reading that its index lacked",
        r"printf 'p\n1.234\n' >p.csv; mkidx -k p:n p.csv; bquery -c --decimal-comma --from 1000 p.csv",
        "0 [1]",
        "[2]",
    ),
    Correction(
        "a lookup without -k searched another column in each file",
        r"printf 'a,b\nx,y\n' | tee 1.csv >2.csv; mkidx -k a 1.csv; mkidx -k b 2.csv; bquery -c x 1.csv 2.csv",
        "1 [0]",
        "[2]",
    ),
    Correction(
        "a composite range took in values that do not parse",
        r"printf 'c,n\nx,300\nx,n/a\n' >a.csv; mkidx -k c -k n:n a.csv; bquery -c --from x,100 --to x a.csv",
        "2 [0]",
        "1 [0]",
    ),
    Correction(
        "a composite range was empty if a part was reversed",
        r"printf 'c,n\nx,70\n' >a.csv; mkidx -k c -k n:nr a.csv; bquery -c --from x,50 --to x,300 a.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a record that had been overwritten was printed for its old key",
        "seq -f %09.0f 2000000 >f; mkidx -k 1 f; printf 9 | dd of=f bs=1 seek=10010000 conv=notrunc; echo 1 >>f; bquery 001001001 f",
        "901001001 [0]",
        "[2]",
    ),
    Correction(
        "one stray separator made the rows above it titles",
        r"printf 'note\nzed\nk;m\nabc\n' | xsort --csv",
        "note zed k;m abc [0]",
        "note abc k;m zed [0]",
    ),
    Correction(
        "a comment was taken for the header",
        r"printf '# a, b\nk,v\nb,20\na,3\n' | xsort --csv -k 2:n | tail -n 3",
        "a,3 b,20 k,v [0]",
        "k,v a,3 b,20 [0]",
    ),
    Correction(
        "a CR of CR CR LF stayed in the last value",
        r"printf 'id,v\r\r\n2,x\r\r\n' >r.csv; bquery -c -w '$2 = x' r.csv",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "money did not parse as a number",
        r"printf 'v\n$200\n$9\n' | xsort -k v:n",
        "v $200 $9 [0]",
        "v $9 $200 [0]",
    ),
    Correction(
        "an ordering option without a key read quotes as part of the value",
        r"""printf 'v\n"10"\n8\n' | xsort --csv -n""",
        'v "10" 8 [0]',
        'v 8 "10" [0]',
    ),
    Correction(
        "a key that no record has left one record under -u",
        r"""printf '{"a":1}\n{"a":2}\n' | xsort -u -k b""",
        '{"a":1} [0]',
        "[2]",
    ),
    Correction(
        "a star in a JSON path found nothing in a list",
        r"""echo '{"t":["x"]}' >j.jsonl; bquery -c -w 't.* = x' j.jsonl""",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a desktop's litter in an archive was read as records",
        "echo a >t; echo b >.DS_Store; tar cf in.tar .DS_Store t; xsort in.tar",
        "a b [0]",
        "a [0]",
    ),
    Correction(
        "a file that reports no size had no records",
        "bquery -c -w '$2 = proc' /proc/filesystems",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a compress program that cannot be run failed the sort, unlike GNU sort",
        "set -o pipefail; seq 50000 | xsort -S200K --compress-program=missing | wc -l",
        "0 [2]",
        "50000 [0]",
    ),
    Correction(
        "--debug underlined more than was parsed",
        "echo 12ab | xsort -sn --debug",
        "12ab ____ [0]",
        "12ab __ [0]",
    ),
    Correction(
        "the size suffixes R and Q were unknown",
        r"printf '1R\n2K\n' | xsort -h",
        "1R 2K [0]",
        "2K 1R [0]",
    ),
]


def outcome(script, path):
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(["bash", "-c", script], cwd=directory, env=dict(os.environ, PATH=path), capture_output=True, text=True)
    return " ".join(done.stdout.split() + [f"[{done.returncode}]"])


for case in EXCEPTIONS:
    got = outcome(case.script, RELEASED + ":" + os.environ["PATH"]), outcome(case.script, os.environ["PATH"])
    assert got == (case.released, case.today), (case.reason, got)

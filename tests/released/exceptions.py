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
        "a stamped line in a second format is a record",
        """printf '2026-03-01 10:00:00 INFO %s\\n' a b >a.log; echo '{"ts":1772359201,"level":"error"}' >>a.log; bquery --log -c -w 'level = ERROR' a.log""",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "a selected time of a log has one spelling",
        "echo '2026-03-01 10:00:00,50 INFO a' >a.log; bquery --omit-header --select time a.log",
        "2026-03-01 10:00:00,50 [0]",
        "2026-03-01T10:00:00.5Z [0]",
    ),
    Correction(
        "the message of a line in an envelope is its own",
        """echo 'Mar  1 10:00:00 h p[1]: {"msg":"a"}' >a.log; bquery --omit-header --select message a.log""",
        '{"msg":"a"} [0]',
        "a [0]",
    ),
    Correction(
        "a level's number on an unknown scale is no level",
        """echo '{"ts":1772359201,"level":1,"message":"a"}' >a.log; bquery --log -c -w 'level >= error' a.log""",
        "1 [0]",
        "0 [1]",
    ),
    Correction(
        "escapes in an access log are decoded",
        r"""printf '%s\n' '::1 - - [01/Mar/2026:10:00:00 +0000] "GET /\x41 HTTP/1.1" 200 5' >a.log; bquery -c -w "path = '/A'" a.log""",
        "0 [1]",
        "1 [0]",
    ),
    Correction(
        "values of megabytes are refused where the work on them would pass -S",
        "{ echo v; head -c 4000000 /dev/zero | tr '\\0' x; echo; } >a.csv; bquery -S16M --select 'v, count' a.csv >out",
        "[0]",
        "[2]",
    ),
    Correction(
        "an abbreviation that fits two options is refused, as getopt_long has it",
        "echo a | xsort --st",
        "a [0]",
        "[2]",
    ),
    Correction(
        "an index of times may have been read under other rules, so it is outdated until it is updated",
        "printf 't\\n2025-01-01\\n' >a.csv; $RELEASED/mkidx -k t:time a.csv; mkidx --check a.csv",
        "[0]",
        "[1]",
    ),
    Correction(
        "an index is no more readable than the umask allows",
        "umask 022; echo 1 >a; umask 077; mkidx -k 1 a; stat -c %a a.idx/*",
        "644 [0]",
        "600 [0]",
    ),
    Correction(
        "an index that is more readable than its file fails its check",
        "umask 022; echo 1 >a; mkidx -k 1 a; chmod 600 a; mkidx --check a",
        "[0]",
        "[1]",
    ),
    Correction(
        "of two equal JSON keys the later counts, also for what is nested in it",
        """echo '{"a":{"b":1},"a":{}}' >a.jsonl; bquery -c -w 'a.b = 1' a.jsonl""",
        "1 [0]",
        "0 [1]",
    ),
    Correction(
        "Moscow was four hours ahead in 2012",
        "printf 't\\n2012-07-01 12:00:00 MSK\\n' | invidx --csv --values t:time",
        "1 2012-07-01T09:00:00Z [0]",
        "1 2012-07-01T08:00:00Z [0]",
    ),
    Correction(
        "a spreadsheet that cuts at semicolons would run the formula",
        "printf 'a\\nx;=1\\n' | bquery --csv -t , --output-format excel | tail -n 1",
        "x;=1 [0]",
        '"x;=1" [0]',
    ),
    Correction(
        "a column of numbers is compared as numbers; :text says text",
        r"""printf 'v\n10\n9\n' >a.csv; xsort -k v a.csv; bquery -c -w 'v = 9.0' a.csv; xsort -k v:text a.csv""",
        'v 10 9 0 [2]',
        'v 9 10 1 v 10 9 [0]',
    ),
    Correction(
        "single quotes no longer ask for text",
        r"""printf 'v\n10\n9\n' | bquery -c -w "v > '5'" """,
        '1 [0]',
        '2 [0]',
    ),
    Correction(
        "a bound with a leading zero is text beside codes that are mostly no numbers; :n says numbers",
        r"""printf 'v\n001A\n001B\n0015\n' >a.csv; for v in v v:n; do bquery -c -w "$v BETWEEN 0010 AND 0020" a.csv; done""",
        '1 1 [0]',
        '3 1 [0]',
    ),
    Correction(
        "min and max of codes go by their text; :n says numbers",
        r"""printf 'v\n007\n10\n9\n' | bquery --omit-header --select 'max(v), max(v:n)'""",
        '10,10 [0]',
        '9,10 [0]',
    ),
    Correction(
        "NA among numbers is missing",
        r"""printf 'v\n1\nNA\n' >a.csv; bquery -c -w 'v IS NULL' a.csv; bquery -c -w 'v:b = NA' a.csv""",
        '0 1 [0]',
        '1 1 [0]',
    ),
    Correction(
        "gaps come last; --nulls first",
        r"""printf 'k,v\na,\nb,1\n' >a.csv; xsort -k v:n a.csv; xsort -k v:n --nulls first a.csv""",
        'k,v a, b,1 k,v a, b,1 [0]',
        'k,v b,1 a, k,v a, b,1 [0]',
    ),
    Correction(
        "JSON output has numbers",
        r"""printf 'v\n1\n' | bquery --select v --output-format jsonl""",
        '{"v":"1"} [0]',
        '{"v":1} [0]',
    ),
    Correction(
        "most of the sample decides the number format",
        r"""printf 'v\n"1,5"\n2.5\n3.5\n' | bquery --omit-header --select 'sum(v)' """,
        '1.5 [0]',
        '6 [0]',
    ),
    Correction(
        "a date is its whole day, and four digits a year",
        r"""printf 't\n2025-06-24 10:00\n' >a.csv; for t in 2025-06-24 2025 2025-06-24T00:00 2025.0; do bquery -c -w t:time=$t a.csv; done""",
        '0 0 0 0 [1]',
        '1 1 0 0 [1]',
    ),
    Correction(
        "a time without a year goes by the file's age; --year 2000",
        r"""echo 'Mar 1 10:00:00' >a; touch -d 2024-06-01 a; invidx --values 1:time a; invidx --year 2000 --values 1:time a""",
        '1 2000-03-01T10:00:00Z 1 2000-03-01T10:00:00Z [0]',
        '1 2024-03-01T10:00:00Z 1 2000-03-01T10:00:00Z [0]',
    ),
    Correction(
        "now is in the machine's zone; --zone UTC",
        r"""export TZ=America/Lima; date '+%F %T x' >a.log; for z in '' --zone=UTC; do bquery $z -c -w 'time > now-1h' a.log; done""",
        '0 0 [1]',
        '1 0 [1]',
    ),
    Correction(
        "buckets follow --zone",
        r"""printf 't\n2024-06-01 00:10\n' | bquery --zone Europe/Berlin --omit-header --select 'bucket(t, 1d)'""",
        '2024-05-31T00:00:00Z [0]',
        '2024-06-01T00:00:00+02:00 [0]',
    ),
    Correction(
        "a time of day cannot be compared with dates",
        r"""printf 't\n2024-06-01 09:00\n' | bquery -c -w 't:time > 10:00'""",
        '1 [0]',
        '[2]',
    ),
    Correction(
        "a zone that is not understood is an error; --zone",
        r"""echo '2024-06-01 09:00 IST' >a; invidx --values 1:time a || invidx --zone UTC --values 1:time a | sed s/^/u/""",
        '1 2024-06-01T09:00:00Z [0]',
        'u1 2024-06-01T09:00:00Z [0]',
    ),
    Correction(
        "a bound in another currency is an error; :n",
        r"""printf 'v\n$5\n' >a.csv; bquery -c -w 'v > £1' a.csv; bquery -c -w 'v:n > £1' a.csv""",
        '1 1 [0]',
        '1 [0]',
    ),
    Correction(
        "BST has its offset",
        r"""echo '2024-06-01 09:00 BST' >a; invidx --values 1:time a""",
        '1 2024-06-01T09:00:00Z [0]',
        '1 2024-06-01T08:00:00Z [0]',
    ),
    Correction(
        "a year that could come first is an error; --date-order",
        r"""printf 't\n25/03/24\n' >a.csv; bquery -c -w 't:time > 2020-01-01' a.csv; bquery --date-order dmy -c -w 't:time > 2020-01-01' a.csv""",
        '1 1 [0]',
        '1 [0]',
    ),
    Correction(
        "a first row whose values recur is data; --header",
        r"""printf 'a1,x\nb1,x\nc1,x\n' >a.csv; for h in '' --header; do bquery $h -c -w '$2 != y' a.csv; done""",
        '2 2 [0]',
        '3 2 [0]',
    ),
    Correction(
        "gaps that line a header up are no columns; --header",
        r"""printf 'a\t\t\tb\nx\ty\n' >a.tsv; for h in '' --header; do bquery $h -c -w 'b = y' a.tsv; done""",
        '0 0 [1]',
        '1 0 [1]',
    ),
    Correction(
        "count beside a column of that name is an error; count(*)",
        r"""printf 'count\n7\n' >a.csv; for c in count 'count(*)'; do bquery --omit-header --select "$c" a.csv; done""",
        '1 1 [0]',
        '1 [0]',
    ),
    Correction(
        "$2 on the right is an error until it is quoted",
        r"""printf 'a,b\n$2,x\n' >a.csv; bquery -c -w '$1 = $2' a.csv; bquery -c -w "\$1 = '\$2'" a.csv""",
        '1 1 [0]',
        '1 [0]',
    ),
    Correction(
        "a panic raises the level of the record above it",
        r"""printf '2026-03-01 10:00:00 INFO a\npanic: b\n' >a.log; bquery --log -c -w 'level = FATAL' a.log""",
        '0 [1]',
        '1 [0]',
    ),
    Correction(
        "an evident header stays on top; --lines",
        r"""printf 'k,v\na,1\n' >a.csv; xsort a.csv; xsort --lines a.csv""",
        'a,1 k,v [2]',
        'k,v a,1 a,1 k,v [0]',
    ),
    Correction(
        "a table is one under any name; --lines",
        r"""printf 'a,b,c\nd,e,f\n' >a; bquery -c -w '$2 = e' a; bquery --lines -c -w '$2 = e' a""",
        '0 [2]',
        '1 0 [1]',
    ),
    Correction(
        "JSON Lines with a time and a message is a log; --jsonl",
        r"""echo '{"time":"2025-01-01T00:00:00Z","level":"warning","msg":"a"}' >a; for f in '' --jsonl; do bquery $f -c -w level=WARN a; done""",
        '0 0 [1]',
        '1 0 [1]',
    ),
    Correction(
        "blank rows and comments are no records; --all-rows",
        r"""printf 'k,v\na,1\n\n# x\n' >a.csv; bquery --omit-header --select count a.csv; bquery --all-rows -c a.csv""",
        '3 [2]',
        '1 3 [0]',
    ),
    Correction(
        "a row with too many values is an error; --ragged",
        r"""printf 'k,v\na,1\nb,2,3\n' >a.csv; bquery -c -w 'v > 0' a.csv || bquery --ragged -c -w 'v > 1' a.csv""",
        '2 [0]',
        '1 [0]',
    ),
    Correction(
        "a first row that fits its numbers is data; --header",
        r"""printf 'a,1\nb,2\n' >a.csv; for h in '' --header; do bquery $h --omit-header --select 'sum($2)' a.csv; done""",
        '2 2 [0]',
        '3 2 [0]',
    ),
    Correction(
        "a blank after each separator is no part of a value; --no-trim",
        r"""printf 'k, v\na, x\n' >a.csv; bquery -c -w 'v = x' a.csv; bquery --no-trim -c -w 'v = x' a.csv""",
        '0 [2]',
        '1 0 [1]',
    ),
    Correction(
        "a backslash before a quote is an escape",
        r"""printf '%s\n' k,v '"a \"b\", c",3' >a.csv; bquery -c -w 'v = 3' a.csv; bquery --escape '"' --ragged -c -w 'v = 3' a.csv""",
        '0 [2]',
        '1 0 [1]',
    ),
    Correction(
        "a table in a code page is an error where that matters; --encoding",
        r"""printf 'k\n\xe9\n' >a.csv; bquery --output-format jsonl a.csv >out || bquery --encoding latin1 -c -w k=é a.csv""",
        '[0]',
        '1 [0]',
    ),
    Correction(
        "a missing index is no error; --no-scan",
        r"""printf 'k\na\n' >a.csv; bquery -c -k k a a.csv && bquery --no-scan -k k a a.csv""",
        '[2]',
        '1 [2]',
    ),
    Correction(
        "a bare word that names a column is that column",
        r"""printf 'cost,paid\n5,5\n' | bquery -c -w 'cost = paid'""",
        '0 [1]',
        '1 [0]',
    ),
    Correction(
        "a column that one file lacks is missing there",
        r"""printf 'a\n1\n' >a.csv; printf 'a,b\n1,2\n' >b.csv; bquery -c -w 'b = 2' a.csv b.csv""",
        '[2]',
        '1 [0]',
    ),
    Correction(
        "a join key with one empty part finds its like",
        r"""printf 'a,b\nx,\n' >a.csv; bquery -c --join a.csv -k a -k b a.csv""",
        '0 [1]',
        '1 [0]',
    ),
    Correction(
        "a list is not compared with a value in vain",
        r"""echo '{"t":["x"]}' | bquery -c -w 't = x' """,
        '0 [1]',
        '[2]',
    ),
    Correction(
        "one operand is a file",
        r"""echo a >a; bquery a""",
        '[2]',
        'a [0]',
    ),
    Correction(
        "a zip's name gets a zip",
        r"""echo a | xsort -o a.zip; head -c 2 a.zip""",
        'a [0]',
        'PK [0]',
    ),
]


def outcome(script, path):
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(["bash", "-c", script], cwd=directory, env=dict(os.environ, PATH=path), capture_output=True, text=True)
    return " ".join(done.stdout.split() + [f"[{done.returncode}]"])


outcomes = [(case, (outcome(case.script, RELEASED + ":" + os.environ["PATH"]), outcome(case.script, os.environ["PATH"]))) for case in EXCEPTIONS]
assert not (wrong := [(case.reason, got) for case, got in outcomes if got != (case.released, case.today)]), wrong

#include "sorting/sort_options.h"

static const char examples[] = "  xsort -k2,2n -S 1G access.log.gz\n"
                               "  xsort -k city -k amount:r -o sorted.csv orders.csv\n";

enum { OUTPUT_FILES, COMPRESS_PROGRAMS, RANDOM_SOURCES };

/* GNU sort lets these be repeated, if they say the same. */
static void take_once(struct given g)
{
    static const char *const subjects[] = {"output files", "compress programs", "random sources"};
    const char **setting = g.target;

    if (*setting && strcmp(*setting, g.argument) != 0)
        tool_refuse("multiple %s specified", subjects[g.value]);
    *setting = g.argument;
}

static void take_modifier(struct given g)
{
    uint32_t *modifiers = g.target;

    *modifiers |= modifier_of_letter(g.name[1]);
}

static void take_order(struct given g)
{
    static const char *const sorts[] = {"general-numeric", "human-numeric", "month", "numeric",
                                        "random",          "version",       NULL};
    uint32_t *modifiers = g.target;

    *modifiers |= modifier_of_letter("ghMnRV"[option_word(g, sorts)]);
}

static void take_locale(struct given g)
{
    struct key_settings *settings = g.target;

    settings->locale = g.argument ? g.argument : "";
}

static void take_output_format(struct given g)
{
    struct sort_job *job = g.target;

    job->output_format = option_output_format(g);
}

static void take_check(struct given g)
{
    static const char *const checks[] = {"diagnose-first", "quiet", "silent", NULL};
    struct sort_options *o = g.target;
    const int letter = g.argument && option_word(g, checks) ? 'C' : g.value;

    if (o->check && o->check != letter)
        tool_refuse("options '-cC' are incompatible");
    o->check = letter;
}

/* Solaris's memory hint, which GNU sort passes over; a file name after it is a file. */
static void pass_over_hint(struct given g)
{
    char **argv = g.target;

    optind -= g.argument == argv[optind - 1] && g.argument[strspn(g.argument, "0123456789")];
}

static void add_options(struct sort_options *o, char **argv)
{
    struct sort_job *job = &o->job;
    uint32_t *modifiers = &o->shared.keys.settings.modifiers;
    const struct option_row rows[] = {
        {NULL, "Usage: xsort [OPTION]... [FILE]...\n"
               "Sort files of any size, in byte order. Takes every option of GNU sort.\n"},
        {NULL, "\nOrder:\n"},
        {"-k, --key KEY", "a POSIX key (2,2n) or a column (city, amount:r, zip:text)", take_key,
         &o->shared.keys},
        {"-n, --numeric-sort", "compare decimal numbers", take_modifier, modifiers},
        {"-g, --general-numeric-sort", "compare floating-point numbers", take_modifier, modifiers},
        {"-h, --human-numeric-sort", "compare sizes such as 2K and 1G", take_modifier, modifiers},
        {"-M, --month-sort", "compare month names", take_modifier, modifiers},
        {"-V, --version-sort", "compare the numbers within text as numbers", take_modifier, modifiers},
        {"-R, --random-sort", "shuffle, keeping equal keys together", take_modifier, modifiers},
        {"--random-source FILE", "take the order of -R from this file", take_once, &o->random_source,
         RANDOM_SOURCES},
        {"--sort WORD", "one of the above by name, such as numeric", take_order, modifiers},
        {"-b, --ignore-leading-blanks", "skip the blanks before a key", take_modifier, modifiers},
        {"-d, --dictionary-order", "see only letters, digits and blanks", take_modifier, modifiers},
        {"-f, --ignore-case", "take small letters as capitals", take_modifier, modifiers},
        {"-i, --ignore-nonprinting", "see only printable bytes", take_modifier, modifiers},
        {"-r, --reverse", "reverse the order", take_modifier, modifiers},
        {"-s, --stable", "keep equal keys in input order", .flag = &job->stable},
        {"--locale[=NAME]", "collate as a locale does", take_locale, &o->shared.keys.settings},
        {NULL, "\nWhat to write:\n"},
        {"-u, --unique", "only the first record of each key", .flag = &job->unique},
        {"--count", "the same, after how often the key occurred", .flag = &job->count},
        {"--repeated", "only records whose key occurs more than once", .flag = &job->repeated},
        {"--keep-order", "with -u or --repeated: in the order of the input", .flag = &job->keeps_order},
        {"--limit N", "only the first N records", .number = &job->limit},
        {"--per KEY", "sort by this column first; --limit counts within each value", take_column, &o->per},
        {"--select LIST", "only these columns", .text = &o->select, .once = JOIN_THE_LISTS},
        {"--output-format FORMAT", "csv, tsv, jsonl, table or excel", take_output_format, job},
        {"-H, --with-filename", "each record after its file's name", .flag = &job->with_names},
        {"-o, --output FILE", "replace FILE in one step; compressed if its suffix says so", take_once,
         &job->output, OUTPUT_FILES},
        {"--split-by KEY", "a file for each value of this column, with %s in FILE for it", take_column,
         &o->split_by},
        {"--compress-output FORMAT", "gzip, bzip2, xz, zstd, lz4, zip or none", .text = &o->compression},
        {"--compress-level N", "how hard to compress it, from 1", .number = &o->compression_level,
         .least = 1},
        {"--sync", "sync it to disk", .flag = &job->sync},
        {NULL, "\nOther tasks:\n"},
        {"-m, --merge", "merge files that are sorted already", .flag = &o->merge},
        {"-c, --check", "only check the order, and name the first fault"},
        {"-c", NULL, take_check, o, 'c'},
        {"--check[=WORD]", NULL, take_check, o, 'c'},
        {"-C", "the same, silently", take_check, o, 'C'},
        {"--debug", "underline the keys of each record", .flag = &job->debug},
        {"--list-columns", "print the names of the columns", .flag = &o->lists_columns},
        {"--slice I/N", "first phase of a cluster sort; auto asks MPI or Slurm", .text = &o->slice},
        {"--part I/N", "its second phase", .text = &o->part},
        {"--runs DIR", "the directory that the two phases share", .text = &job->runs_directory},
        {NULL, "\nInput and temporary files:\n"},
        {"--files0-from FILE", "read the names of the inputs from FILE, each ended by NUL",
         .text = &o->files_from},
        {"--no-decompress", "take compressed input as plain bytes",
         .flag = &o->shared.format.keep_compressed},
        {"--buffers N", "work in N block buffers, at least 3", .number = &o->buffers, .least = MIN_BUFFERS},
        {"--batch-size N", "merge at most N runs at once", .number = &o->batch_size, .least = 2},
        {"--compress-temp", "compress temporary files", .flag = &job->compress_temp},
        {"--compress-program PROG", "do that with PROG", take_once, &job->compress_program,
         COMPRESS_PROGRAMS},
        {"-y SIZE", NULL, pass_over_hint, argv},
    };

    command_line_add(rows, COUNT_OF(rows), NULL);
}

/* POSIX 2001 alone dropped "+1 -2"; there "+1" is a file, unless a "-2" follows. */
static bool allows_obsolete_keys(bool has_end)
{
    const char *setting = getenv("_POSIX2_VERSION");
    const int64_t version = setting ? strtoll(setting, NULL, 10) : 0;

    return version < 200112 || version >= 200809 || (has_end && !getenv("POSIXLY_CORRECT"));
}

static void take_operand(struct sort_options *o, const char *operand, const char *next)
{
    const bool has_end = next[0] == '-' && is_digit((uint8_t)next[1]);
    enum status status = END;
    struct error err;
    struct key key;

    if (operand[0] == '+' && allows_obsolete_keys(has_end))
        status = key_parse_obsolete(&key, operand + 1, has_end ? next + 1 : NULL, &err);
    if (status == END) {
        paths_add(&o->paths, operand);
        return;
    }
    optind += has_end;
    tool_require(status == OK ? keyset_add(&o->shared.keys, key, &err) : FAILED, &err);
}

/* Under POSIXLY_CORRECT options end at the first file, except for -o. */
static bool options_have_ended(const struct sort_options *o, const char *next, bool is_last)
{
    return o->paths.size && getenv("POSIXLY_CORRECT") &&
           (o->check || strncmp(next, "-o", 2) != 0 || (!next[2] && is_last));
}

/* Operands are taken in their place, which "+1 -2" needs. */
void sort_options_read(struct sort_options *o, int argc, char **argv)
{
    const char *operand;

    o->job.limit = NO_LIMIT;
    add_options(o, argv);
    options_add(&o->shared, examples);
    while (optind < argc) {
        if (options_have_ended(o, argv[optind], optind + 1 == argc))
            paths_add(&o->paths, argv[optind++]);
        else if (!command_line_step(argc, argv, &operand))
            break;
        else if (operand)
            take_operand(o, operand, optind < argc ? argv[optind] : "");
    }
    while (optind < argc)
        paths_add(&o->paths, argv[optind++]);
}

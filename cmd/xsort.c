#include <stdio.h>

#include "meter.h"
#include "sort_options.h"

static void print_stats(const struct sort_result *result, const struct budget *budget,
                        struct transfers before)
{
    const uint64_t read = transfers_so_far().read - before.read;
    const uint64_t written = transfers_so_far().written - before.written;

    tool_stat("records", result->records);
    tool_stat("runs", result->runs);
    tool_stat("merge-passes", result->passes);
    tool_stat("blocks-read", divide_up(read, budget->block_size));
    tool_stat("blocks-written", divide_up(written, budget->block_size));
    tool_stat("temp-bytes", result->temp_bytes);
    tool_stat("bytes-read", read);
    tool_stat("bytes-written", written);
    tool_stat("block-size", budget->block_size);
    tool_stat("buffers", budget->buffers);
    tool_stat("memory", budget->memory);
    tool_stat("threads", budget->threads);
}

static int report_disorder(const struct disorder *disorder, bool quiet)
{
    if (disorder->found && !quiet) {
        fputs("xsort: ", stderr);
        fwrite(disorder->message.data, 1, disorder->message.size, stderr);
    }
    return disorder->found ? EXIT_NOTHING : EXIT_DONE;
}

int main(int argc, char **argv)
{
    static struct sort_options options;
    struct sort_result result;
    struct error err = {0};

    tool_start("xsort", argv);
    sort_options_parse(&options, argc, argv);

    const struct transfers before = transfers_so_far();
    if (options.shared.progress)
        meter_start();
    const enum status status = sort_job_run(&options.job, &result, &err);
    meter_stop();

    const int code =
        status == FAILED ? tool_report(&err) : report_disorder(&result.disorder, options.quiet_check);
    if (options.shared.stats && status == OK)
        print_stats(&result, &options.job.budget, before);
    buf_free(&result.disorder.message);
    sort_options_free(&options);
    return code;
}

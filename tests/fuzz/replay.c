/* Runs a fuzz target on the files named, without libFuzzer. */
#include "block/file.h"
#include "fuzz.h"

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        struct buf input = {0};
        struct error err;
        CHECK(file_slurp(argv[i], SIZE_MAX, &input, &err) == OK);
        LLVMFuzzerTestOneInput(input.data, input.size);
        buf_free(&input);
    }
    return argc < 2;
}

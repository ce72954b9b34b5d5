#include "base/sets/roaring.h"

#ifdef ROARING_LIBRARY

#include <pthread.h>

#include "base/library.h"

struct roaring_functions roaring;
static bool is_loaded;

static void load_once(void)
{
    void *library = library_open(ROARING_LIBRARY);

#define FIND(name) &&library_find(library, "roaring_" #name, &roaring.name)
    is_loaded = library ROARING_FUNCTIONS(FIND);
}

enum status roaring_load(struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load_once);
    return is_loaded ? OK : fail(err, "cannot load " ROARING_LIBRARY ", which inverted lists need");
}

#else

#define LINK(name) roaring_##name,
struct roaring_functions roaring = {ROARING_FUNCTIONS(LINK)};

enum status roaring_load(struct error *err)
{
    (void)err;
    return OK;
}

#endif

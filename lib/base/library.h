/* Shared libraries that are loaded when first needed, because loading one takes a good part of a lookup's
 * time. */
#ifndef BASE_LIBRARY_H
#define BASE_LIBRARY_H

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

#include "platform/platform.h"

/* NULL if it cannot be loaded. It stays loaded. */
static inline void *library_open(const char *name)
{
    return dlopen(name, RTLD_LAZY | RTLD_LOCAL);
}

/* Sets the pointer to a function that `function` points to. */
static inline bool library_find(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);

    memcpy(function, &address, sizeof address);
    return address != NULL;
}

#endif

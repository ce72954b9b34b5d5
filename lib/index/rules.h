/*
 * The rules by which text becomes records and keys are corrected from time to time, and each index records
 * which ones made it. An older index must not give an older answer, yet for most data all rules agree. So it
 * serves unless its data shows something that the rules read differently.
 *
 * Rules 2 differ from rules 1 in where they find a header, in CR CR LF, in lz4 and the files of an archive,
 * in a star in a JSON path, in numbers and sizes that used not to parse, in where a time ends, and in the
 * built-in patterns.
 */
#ifndef INDEX_RULES_H
#define INDEX_RULES_H

#include "index/index.h"

#define READING_RULES 2

enum index_age {
    AGE_CURRENT,  /* as far as its data goes */
    AGE_DOUBTFUL, /* only a comparison with all the data could tell */
    AGE_OUTDATED,
};

/*
 * For an older index this reads the top of the data, and adds to `warnings`, which may be NULL; and it reads
 * those of the index's keys that could have been misread.
 */
enum status index_age(const struct index *ix, struct table *table, struct warnings *warnings,
                      enum index_age *age, struct error *err);

#endif

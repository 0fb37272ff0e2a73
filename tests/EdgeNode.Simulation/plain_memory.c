/*
 * libsodium puts each key between guard pages, at four mappings a key. The link keys of a thousand nodes in one process would pass the
 * kernel's limit on mappings, so the scale report loads this in front of the library.
 */
#include <stdlib.h>

void *sodium_malloc(size_t size) { return malloc(size); }

void sodium_free(void *memory) { free(memory); }

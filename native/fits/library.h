#pragma once

namespace starplate::fits {

// Call before using cfitsio. It sets itself up only on opening a file, and until then its lock is not recursive:
// a codec that reported an error while holding it would wait for ever.
void startCfitsio();

// Throws cfitsio's text for a status that is not zero. Its message stack is shared by all threads, so is not used.
void check(int status);

}  // namespace starplate::fits

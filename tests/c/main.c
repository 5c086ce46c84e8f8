/* Calls the whole C API as a host would. It writes files into the working directory. */
#include "support.h"

int main(void) {
    test_matrices();
    test_descriptions();
    test_solving();
    test_callbacks();
    test_sequential();
    test_ranks();
    test_bad_input();
    return failures() != 0;
}

/* A host loads, uses and unloads Porolith again and again, from threads that end only after the unloading. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

static void *load_and_use(void *path) {
    int (*plugin_failures)(void) = NULL;
    void *plugin = dlopen(path, RTLD_NOW);
    if (plugin != NULL) *(void **)&plugin_failures = dlsym(plugin, "plugin_failures");
    if (plugin_failures == NULL) puts(dlerror());
    return plugin_failures != NULL && plugin_failures() == 0 && dlclose(plugin) == 0 ? path : NULL;
}

int main(int argc, char **argv) {
    for (int cycle = 0; cycle < 3; cycle++) {
        pthread_t thread;
        void *result = NULL;
        if (argc != 2 || pthread_create(&thread, NULL, load_and_use, argv[1]) != 0) return 1;
        if (pthread_join(thread, &result) != 0 || result == NULL) return 1;
    }
    return 0;
}

/* Configurations. */
#include "fuzz.h"

#include "config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct config config;
    struct error err = {0};
    size_t length;
    char *text = fuzz_text(data, size, &length);

    if (text && config_parse(&config, "fuzz", text, length, &err) == 0)
        config_free(&config);
    else
        require_message(text, &err);
    free(text);
    return 0;
}

#include "agent/privileges.h"

#include <errno.h>
#include <sys/capability.h>
#include <sys/prctl.h>

#include "base/alloc.h"

#define CAPABILITY_LIMIT 64

static uint64_t permitted_now(void)
{
    cap_t capabilities = cap_get_proc();
    uint64_t set = 0;

    for (cap_value_t number = 0; capabilities && number < CAPABILITY_LIMIT; number++) {
        cap_flag_value_t value;

        if (cap_get_flag(capabilities, number, CAP_PERMITTED, &value) == 0 && value == CAP_SET)
            set |= CAPABILITY(number);
    }
    cap_free(capabilities);
    return set;
}

/* The inheritable set is left empty, which also empties the ambient one. */
static int apply(uint64_t permitted, uint64_t effective, struct error *err)
{
    cap_t capabilities = cap_init();
    int status = 0;

    for (cap_value_t number = 0; capabilities && number < CAPABILITY_LIMIT; number++) {
        if (permitted & CAPABILITY(number))
            cap_set_flag(capabilities, CAP_PERMITTED, 1, &number, CAP_SET);
        if (permitted & effective & CAPABILITY(number))
            cap_set_flag(capabilities, CAP_EFFECTIVE, 1, &number, CAP_SET);
    }
    if (!capabilities || cap_set_proc(capabilities) != 0)
        status = error_errno(err, errno, "cannot drop capabilities");
    cap_free(capabilities);
    return status;
}

int privileges_drop(uint64_t needed, int (*files_work)(void *context, struct error *err),
                    void *context, struct error *err)
{
    static const uint64_t file_rights[] = {
        0,
        CAPABILITY(CAP_DAC_READ_SEARCH),
        CAPABILITY(CAP_DAC_OVERRIDE),
        CAPABILITY(CAP_FOWNER),
        CAPABILITY(CAP_DAC_OVERRIDE) | CAPABILITY(CAP_FOWNER),
    };
    uint64_t permitted = permitted_now(), kept = 0;
    int status = -1;

    for (size_t i = 0; status && i < ARRAY_LENGTH(file_rights); i++) {
        kept = permitted & (needed | file_rights[i]);
        if (apply(permitted, kept, err))
            return -1;
        status = files_work(context, err);
    }
    if (status || apply(permitted, permitted, err))
        return -1;
    /* This takes CAP_SETPCAP. Without it, no_new_privs alone keeps an exec from regaining any. */
    for (cap_value_t number = 0; number < CAPABILITY_LIMIT; number++)
        if (!(kept & CAPABILITY(number)))
            cap_drop_bound(number);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0)
        return error_errno(err, errno, "cannot give up the right to gain privileges");
    return apply(kept, kept, err);
}

/* Findings: when they are raised, their order, and their words. */
#include "advice/blind_spots.h"
#include "output/wording.h"
#include "tests/unit/support/unit.h"

static void assert_warning(struct observed observed, const char *part)
{
    struct profile profile = {.observed = observed, .histograms.references = {100000}};
    struct findings findings = {0};

    find_blind_spots(&findings, &profile, false, false);
    assert_int_equal(findings.count, part != NULL);
    if (part)
        assert_contains(finding_text(findings.list, "").text, part);
}

TEST(a_blind_spot_is_named_only_when_it_matters)
{
    assert_warning((struct observed){.mmap_references = 1000}, NULL);
    assert_warning((struct observed){.mmap_references = 40000}, "40% of references are mmap");
    assert_warning((struct observed){.blind_spots = BLIND_ZFS}, "ZFS is left out");
    assert_warning((struct observed){.memory_bytes = 8 * GIB, .tmpfs_bytes = 100 * MIB}, NULL);
    assert_warning((struct observed){.memory_bytes = 8 * GIB, .tmpfs_bytes = 4 * GIB}, "tmpfs");
    assert_warning((struct observed){.device_read_bytes = MIB, .device_metadata_bytes = MIB}, NULL);
    assert_warning((struct observed){.device_read_bytes = GIB, .device_metadata_bytes = 768 * MIB},
                   "75% of the bytes read from disk are metadata");
    assert_warning((struct observed){.device_read_bytes = 4 * GIB}, "no reference explains");
}

TEST(every_code_has_a_key_and_a_whole_sentence)
{
    for (enum finding_code code = 0; code < FINDING_CODE_COUNT; code++) {
        struct finding finding = {code, SEVERITY_NOTE, {1, 2, 3, 4}, {"one", "two"}, NULL, 0};
        struct prose prose = finding_text(&finding, "$");

        assert_non_null(finding_key(&finding));
        assert_null(strpbrk(prose.text, "{}"));
        assert_int_equal(prose.text[strlen(prose.text) - 1], '.');
    }
}

TEST(a_full_list_drops_a_note_to_keep_a_warning)
{
    struct findings findings = {0};

    for (int i = 0; i < MAX_FINDINGS + 1; i++)
        FIND(&findings, NOTE, TMPFS, .numbers = {i});
    FIND(&findings, WARNING, FEW_READS);
    assert_int_equal(findings.count, MAX_FINDINGS);
    assert_int_equal(findings.list[0].code, FINDING_FEW_READS);
    assert_near(findings.list[MAX_FINDINGS - 1].numbers[0], MAX_FINDINGS - 2, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_blind_spot_is_named_only_when_it_matters),
        cmocka_unit_test(every_code_has_a_key_and_a_whole_sentence),
        cmocka_unit_test(a_full_list_drops_a_note_to_keep_a_warning),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A folio of the page cache. Before Linux 5.16 the same hooks are given a page. */
#pragma once

#include "bpf/state.h"

INLINE struct address_space *folio_mapping(struct folio *folio)
{
    return bpf_core_type_exists(struct folio) ? folio->mapping : ((struct page *)folio)->mapping;
}

/* The same for a bare address. */
INLINE struct address_space *folio_mapping_raw(struct folio *folio)
{
    struct page *page = (void *)folio;

    if (bpf_core_type_exists(struct folio))
        return BPF_CORE_READ(folio, mapping);
    return BPF_CORE_READ(page, mapping);
}

/* Its first page in its file, counted in our pages. */
INLINE __u64 folio_first(struct folio *folio)
{
    __u64 index = bpf_core_type_exists(struct folio) ? folio->index : ((struct page *)folio)->index;

    return index << settings.kernel_page_bits;
}

INLINE __u32 folio_order(struct folio *folio)
{
    struct folio___order_in_flags *in_flags = (void *)folio;
    struct folio___order_field *field = (void *)folio;
    struct page *second;

    /* The flags come first in every version, whatever their type. */
    if (!(read_word((__u64)folio) >> bpf_core_enum_value(enum pageflags, PG_head) & 1))
        return 0;
    if (bpf_core_field_exists(field->_folio_order))
        return field->_folio_order;
    if (bpf_core_field_exists(in_flags->_flags_1))
        return in_flags->_flags_1 & 0xff;
    second = (void *)(address_of(folio) + bpf_core_type_size(struct page));
    return BPF_CORE_READ(second, compound_order);
}

/* Its size, in our pages. */
INLINE __u64 folio_pages(struct folio *folio)
{
    return 1ULL << settings.kernel_page_bits << folio_order(folio);
}

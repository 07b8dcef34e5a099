#include "trace/formats/device_stack.h"

#include <inttypes.h>

#include "trace/fields.h"

/* Devices beyond the limit share the last entry. */
static struct stacked_device *device_numbered(struct device_stack *stack, uint64_t number)
{
    for (size_t i = 0; i < stack->device_count; i++)
        if (stack->devices[i].number == number)
            return &stack->devices[i];
    stack->device_count += stack->device_count < STACK_DEVICES;
    stack->devices[stack->device_count - 1] = (struct stacked_device){.number = number};
    return &stack->devices[stack->device_count - 1];
}

static void drop_remap(struct device_stack *stack, size_t index)
{
    stack->remap_count--;
    memmove(&stack->remaps[index], &stack->remaps[index + 1],
            (stack->remap_count - index) * sizeof(*stack->remaps));
}

/* The target's number is not compared, since a remap may name a partition and a queue its disk. */
static bool take_remap(struct device_stack *stack, uint64_t device, uint64_t offset, uint64_t bytes)
{
    for (size_t i = 0; i < stack->remap_count; i++) {
        const struct pending_remap *remap = &stack->remaps[i];

        if (remap->offset == offset && remap->bytes == bytes && remap->from != device) {
            drop_remap(stack, i);
            return true;
        }
    }
    return false;
}

bool device_stack_queue(struct device_stack *stack, const struct access *access)
{
    if (take_remap(stack, access->volume, access->offset, access->bytes)) {
        device_numbered(stack, access->volume)->carries = true;
        return false;
    }
    device_numbered(stack, access->volume)->queued |= access->op != OP_OTHER && access->bytes;
    return true;
}

void device_stack_remap(struct device_stack *stack, uint64_t from, uint64_t from_offset,
                        const struct access *to)
{
    struct stacked_device *source = device_numbered(stack, from);

    if (to->op == OP_OTHER || !to->bytes ||
        !(source->queued || source->carries || take_remap(stack, from, from_offset, to->bytes)))
        return;
    source->passes_on = true;
    if (stack->remap_count == STACK_REMAPS)
        drop_remap(stack, 0);
    stack->remaps[stack->remap_count++] = (struct pending_remap){from, to->offset, to->bytes};
}

void device_stack_note_disk(struct device_stack *stack, uint64_t device)
{
    device_numbered(stack, device)->is_disk = true;
}

void device_stack_warn(const struct device_stack *stack, struct reader *reader)
{
    const struct stacked_device *upper = NULL;
    bool has_disk = false;

    for (size_t i = 0; i < stack->device_count; i++) {
        const struct stacked_device *device = &stack->devices[i];

        has_disk |= device->queued && device->is_disk;
        if (device->queued && !device->is_disk && !device->passes_on)
            upper = device;
    }
    if (upper && has_disk)
        reader_warn(reader,
                    "%s: device %" PRIu64 ",%" PRIu64 " may lie on another one in the trace, and "
                    "then its requests count twice; also record block_bio_remap, or record only "
                    "block_rq_issue",
                    reader->input->name, upper->number >> MINOR_BITS,
                    upper->number & ((1U << MINOR_BITS) - 1));
}

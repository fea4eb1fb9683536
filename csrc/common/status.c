#include "codedswitch.h"

const char *cs_status_message(cs_status status)
{
    switch (status) {
    case CS_OK: return "success";
    case CS_ERR_ARGUMENT: return "an argument is missing or outside its range";
    case CS_ERR_NO_MEMORY: return "out of memory";
    case CS_ERR_LIMIT: return "a size is past its limit";
    case CS_ERR_KERNEL: return "the kernel is not in this build or not on this CPU";
    case CS_ERR_INDEX: return "a chunk index is repeated or not below n";
    case CS_ERR_SINGULAR: return "the matrix is singular for these chunks";
    case CS_ERR_DAMAGED: return "the chunks hold more damage than they can correct";
    case CS_ERR_UNSUPPORTED: return "the instance is outside the solver's conditions";
    case CS_ERR_PORT: return "the unit's port is taken in this slot";
    case CS_ERR_UNIT_FAILED: return "the unit has failed";
    case CS_ERR_FULL: return "the buffer is full";
    case CS_ERR_HANDLE: return "the handle was freed or never issued";
    case CS_ERR_LOST: return "too few good chunks of a cell remain";
    }
    return "unknown status";
}

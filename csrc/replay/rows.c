#include "replay/rows.h"

#include <string.h>

#include "common/lines.h"

static bool operation(cs_text text, cs_op *op)
{
    static const char names[][6] = {"write", "read", "keep", "free"}; /* in the order of cs_op */
    char lower[6] = {0};
    for (size_t i = 0; i < text.length && i < sizeof lower; i++)
        lower[i] = text.start[i] | 0x20;
    for (*op = CS_OP_WRITE; *op <= CS_OP_FREE; ++*op)
        if (memcmp(lower, names[*op], sizeof lower) == 0)
            return true;
    return false;
}

cs_row_fault cs_parse_row(const cs_lines *lines, const cs_columns *columns, cs_row *row)
{
    cs_text cells[4];
    uint32_t wanted[] = {columns->slot, columns->op, columns->id, columns->bytes};
    cs_split split = cs_split_line(lines, wanted, 4, cells);
    cs_text slot = cells[0], op = cells[1], id = cells[2], bytes = cells[3];
    *row = (cs_row){
        .blank = !split.width, .id = id.start, .id_bytes = (uint32_t)id.length, .end = split.end};
    if (row->blank)
        return CS_ROW_OK;
    if (!cs_parse_whole(slot, &row->slot))
        return CS_ROW_SLOT;
    if (!operation(op, &row->op))
        return CS_ROW_OP;
    if (!id.length || id.length > CS_MAX_ID_BYTES)
        return CS_ROW_ID;
    /* An unquoted 1,500 would otherwise be read as 1. */
    if (split.width > columns->width)
        return CS_ROW_WIDE;
    return row->op != CS_OP_WRITE || cs_parse_whole(bytes, &row->bytes) ? CS_ROW_OK : CS_ROW_BYTES;
}

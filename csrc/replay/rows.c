#include "replay/rows.h"

#include <string.h>

enum { MAX_DIGITS = 18 };

typedef struct {
    const char *start;
    size_t length;
} cell;

/* pandas writes 64.0 in a column that has gaps. Python puts rarer spellings into digits. */
static bool whole_number(cell text, uint64_t *value)
{
    if (text.length > 2 && memcmp(text.start + text.length - 2, ".0", 2) == 0)
        text.length -= 2;
    *value = 0;
    for (size_t i = 0; i < text.length; i++) {
        unsigned digit = (unsigned char)text.start[i] - (unsigned)'0';
        if (digit > 9)
            return false;
        *value = 10 * *value + digit;
    }
    return text.length && text.length <= MAX_DIGITS;
}

static bool operation(cell text, cs_op *op)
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
    const char *at = lines->text + lines->at, *end = lines->text + lines->length;
    cell slot = {at, 0}, op = slot, id = slot, bytes = slot;
    uint32_t width = 0;
    for (uint32_t column = 0;; column++) {
        cell found = {at, 0};
        while (at < end && *at != '\t' && *at != '\n')
            at++;
        found.length = (size_t)(at - found.start);
        width = found.length ? column + 1 : width;
        slot = column == columns->slot ? found : slot;
        op = column == columns->op ? found : op;
        id = column == columns->id ? found : id;
        bytes = column == columns->bytes ? found : bytes;
        if (at == end || *at++ == '\n')
            break;
    }
    *row = (cs_row){.blank = !width,
                    .id = id.start,
                    .id_bytes = (uint32_t)id.length,
                    .end = (size_t)(at - lines->text)};
    if (row->blank)
        return CS_ROW_OK;
    if (!whole_number(slot, &row->slot))
        return CS_ROW_SLOT;
    if (!operation(op, &row->op))
        return CS_ROW_OP;
    if (!id.length || id.length > CS_MAX_ID_BYTES)
        return CS_ROW_ID;
    /* An unquoted 1,500 would otherwise be read as 1. */
    if (width > columns->width)
        return CS_ROW_WIDE;
    return row->op != CS_OP_WRITE || whole_number(bytes, &row->bytes) ? CS_ROW_OK : CS_ROW_BYTES;
}

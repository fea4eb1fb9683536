/* The cells of a table's row, and the numbers in them. */
#ifndef CS_LINES_H
#define CS_LINES_H

#include "common/bits.h"
#include "common/lines_ffi.h"

#define CS_TEN_TO_18 UINT64_C(1000000000000000000)

typedef struct {
    const char *start;
    size_t length;
} cs_text;

typedef struct {
    uint32_t width; /* up to the last cell that is not empty */
    size_t end;     /* where the next line starts */
} cs_split;

/* Finds the cells in `count` columns of the line at lines->at. One that is missing is empty. */
CS_INLINE cs_split cs_split_line(const cs_lines *lines, const uint32_t *columns, size_t count,
                                 cs_text *cells)
{
    const char *at = lines->text + lines->at, *end = lines->text + lines->length;
    uint32_t width = 0;
    for (size_t i = 0; i < count; i++)
        cells[i] = (cs_text){at, 0};
    for (uint32_t column = 0;; column++) {
        cs_text found = {at, 0};
        while (at < end && *at != '\t' && *at != '\n')
            at++;
        found.length = (size_t)(at - found.start);
        width = found.length ? column + 1 : width;
        UNROLLED
        for (size_t i = 0; i < count; i++)
            cells[i] = column == columns[i] ? found : cells[i];
        if (at == end || *at++ == '\n')
            return (cs_split){width, (size_t)(at - lines->text)};
    }
}

/* FNV-1a. */
CS_INLINE uint64_t cs_hash_text(cs_text text)
{
    uint64_t hash = 0xCBF29CE484222325u;
    for (size_t i = 0; i < text.length; i++)
        hash = (hash ^ (uint8_t)text.start[i]) * 0x100000001B3u;
    return hash;
}

typedef struct {
    uint64_t whole; /* below 10^19 */
    uint32_t thousandths;
    bool fractional;
    bool grouped; /* as 7.000 or 7,000, either of which could be seven thousand */
    bool comma;
} cs_number;

CS_INLINE const char *cs_past_digits(const char *at, const char *end)
{
    while (at < end && *at >= '0' && *at <= '9')
        at++;
    return at;
}

/* Reads "e+06", if it is all that is left. */
static inline bool cs_exponent(const char *at, const char *end, int *exponent)
{
    *exponent = 0;
    if (at == end)
        return true;
    if ((*at++ | 0x20) != 'e' || at == end)
        return false;
    int sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    if (at == end || end - at > 2 || cs_past_digits(at, end) != end)
        return false;
    for (; at < end; at++)
        *exponent = 10 * *exponent + sign * (*at - '0');
    return true;
}

/* A number that is not negative, as a program or a spreadsheet may spell it: 7, 7.25 or 7E+00. */
static inline bool cs_parse_number(cs_text text, cs_number *number)
{
    const char *end = text.start + text.length;
    const char *start = text.start + (text.length && *text.start == '+');
    const char *mark = cs_past_digits(start, end);
    bool marked = mark < end && (*mark == '.' || *mark == ',');
    const char *last = marked ? cs_past_digits(mark + 1, end) : mark;
    int exponent;
    if (last - start == marked || !cs_exponent(last, end, &exponent))
        return false;
    *number = (cs_number){.grouped = last == end && last - mark == 4, .comma = marked && *mark == ','};
    const char *at = start;
    for (ptrdiff_t place = mark - start + exponent; at < last || place > 0; place--) {
        at += at == mark && marked;
        uint32_t digit = at < last ? (uint32_t)(*at++ - '0') : 0;
        if (place > 0 && number->whole >= CS_TEN_TO_18)
            return false;
        if (place > 0)
            number->whole = 10 * number->whole + digit;
        else if (place > -3)
            number->thousandths += digit * (place == 0 ? 100 : place == -1 ? 10 : 1);
        number->fractional |= place <= 0 && digit;
    }
    return true;
}

/* A whole number of at most 18 digits. */
CS_INLINE bool cs_parse_whole(cs_text text, uint64_t *value)
{
    size_t digits = 0;
    for (*value = 0; digits < text.length && (uint8_t)(text.start[digits] - '0') <= 9; digits++)
        *value = 10 * *value + (uint64_t)(text.start[digits] - '0');
    if (digits == text.length && digits <= 18)
        return digits;
    cs_number number;
    if (!cs_parse_number(text, &number) || number.fractional || number.grouped)
        return false;
    *value = number.whole;
    return *value < CS_TEN_TO_18;
}

#endif

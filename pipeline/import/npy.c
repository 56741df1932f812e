/* A .npy file is "\x93NUMPY", a version of two bytes, the header's length, a header such as
     {'descr': '<f8', 'fortran_order': False, 'shape': (400, 12), }
   and then the numbers. The length is little-endian: two bytes in version 1, and four in versions 2 and 3. */
#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/import/matrix.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

enum { LENGTH_OFFSET = 8, MAX_HEADER_BYTES = 65535 };

typedef struct {
  char kind; /* f, i or u */
  size_t width;
  bool big_endian, by_column;
} layout;

static uint64_t read_bits(const char *bytes, size_t width, bool big_endian)
{
  uint64_t bits = 0;
  for (size_t i = 0; i < width; i++) bits = bits << 8 | (unsigned char)bytes[big_endian ? i : width - 1 - i];
  return bits;
}

static double read_number(const char *bytes, const layout *form)
{
  const union {
    uint64_t bits;
    double real;
  } wide = {read_bits(bytes, form->width, form->big_endian)};
  const union {
    uint32_t bits;
    float real;
  } narrow = {(uint32_t)wide.bits};
  if (form->kind == 'f') return form->width == sizeof(double) ? wide.real : narrow.real;
  const uint64_t sign = form->kind == 'i' ? wide.bits & UINT64_C(1) << (8 * form->width - 1) : 0;
  return sign ? -(double)(sign - (wide.bits ^ sign)) : (double)wide.bits;
}

static const char *skip_spaces(const char *text)
{
  while (isspace((unsigned char)*text)) text++;
  return text;
}

/* Where the key's value starts, or "". */
static const char *find_value(const char *header, const char *key)
{
  const char *found = strstr(header, key);
  if (!found) return "";
  found += strlen(key);
  found = skip_spaces(found + strspn(found, "'\""));
  return *found == ':' ? skip_spaces(found + 1) : "";
}

static bool parse_type(const char *text, layout *form)
{
  if (strnlen(text, 5) < 5 || !strchr("'\"", text[0]) || text[4] != text[0]) return false;
  form->big_endian = text[1] == '>';
  form->kind = text[2];
  form->width = (size_t)(text[3] - '0');
  return strchr("fiu", form->kind) && strchr(form->kind == 'f' ? "48" : "1248", text[3]) &&
         strchr(form->width == 1 ? "<>|" : "<>", text[1]);
}

/* Sets the first two extents, and counts them all. */
static bool parse_shape(const char *text, size_t extents[2], size_t *rank)
{
  if (*text != '(') return false;
  for (text = skip_spaces(text + 1), *rank = 0; isdigit((unsigned char)*text); ++*rank) {
    char *end;
    const size_t extent = strtoull(text, &end, 10);
    if (*rank < 2) extents[*rank] = extent;
    text = skip_spaces(end + (*end == 'L')); /* as Python 2 wrote them */
    if (*text != ',' && *text != ')') return false;
    text = skip_spaces(text + (*text == ','));
  }
  return *text == ')';
}

static sonde_status parse_header(const char *header, layout *form, sonde_matrix *matrix, sonde_error *error)
{
  const char *order = find_value(header, "fortran_order");
  size_t extents[2] = {1, 1}, rank;
  form->by_column = !strncmp(order, "True", 4);
  if (!(form->by_column || !strncmp(order, "False", 5)) || !parse_shape(find_value(header, "shape"), extents, &rank))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has a damaged header; write it again with numpy.save", matrix->path);
  if (!parse_type(find_value(header, "descr"), form))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s holds neither float32, float64 nor integers; convert it with astype(float)", matrix->path);
  if (rank > 2)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has %zu dimensions; reshape it to two, with one sample a row",
                      matrix->path, rank);
  matrix->rows = extents[0];
  matrix->columns = extents[1];
  return SONDE_OK;
}

static sonde_status read_numbers(const char *bytes, size_t size, const layout *form, sonde_pool *pool,
                                 sonde_matrix *matrix, sonde_error *error)
{
  const size_t rows = matrix->rows, columns = matrix->columns;
  const double expected = (double)rows * (double)columns * (double)form->width;
  if (expected != (double)size)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s should hold %zu by %zu numbers, but %s; write it again", matrix->path,
                      rows, columns, expected > (double)size ? "is cut short" : "goes on after them");
  SONDE_TRY(sonde_matrix_allocate(matrix, pool, error));
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < columns; j++) {
      const double number = read_number(bytes + form->width * (form->by_column ? j * rows + i : i * columns + j), form);
      if (!isfinite(number))
        return sonde_fail(
            error, SONDE_BAD_INPUT,
            "%s, row %zu, column %zu (counted from 1): %g is not a finite number; remove that sample from "
            "every table",
            matrix->path, i + 1, j + 1, number);
      matrix->values[i * columns + j] = number;
    }
  return SONDE_OK;
}

sonde_status sonde_matrix_parse_npy(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  char *bytes;
  size_t size;
  SONDE_TRY(sonde_file_read(matrix->path, SONDE_MATRIX_MAX_BYTES, scratch, &bytes, &size, error));
  if (size < LENGTH_OFFSET + 4 || memcmp(bytes, "\x93NUMPY", 6) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is not a whole .npy file; write it with numpy.save", matrix->path);
  const int version = (unsigned char)bytes[6];
  if (version < 1 || version > 3)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has version %d of the .npy format; save it as version 1 to 3, or CSV",
                      matrix->path, version);
  const size_t length_width = version == 1 ? 2 : 4, start = LENGTH_OFFSET + length_width;
  const size_t length = read_bits(bytes + LENGTH_OFFSET, length_width, false);
  if (length > size - start || length > MAX_HEADER_BYTES)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is cut short or damaged in its header; write it again", matrix->path);
  layout form;
  SONDE_TRY(parse_header(sonde_text_format(scratch, "%.*s", (int)length, bytes + start), &form, matrix, error));
  return read_numbers(bytes + start + length, size - start - length, &form, pool, matrix, error);
}

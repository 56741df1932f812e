/* The header is three little-endian 32-bit integers a, b and n. What follows depends on the sign of a:
     below 0   n entries (place by columns from 1, value); -a names of 12 bytes for columns; -b of 20 for rows
     above 0   n entries (row, column, value), from 0; a and then b names of 200 bytes
     0         |b| lengths of names; those names; and for each row a length, a name and |b| values */
#include "pipeline/import/pest/binary.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "pipeline/import/pest/lookup.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

enum { INTEGER = 4, REAL = 8, HEADER = 3 * INTEGER };

typedef struct {
  const unsigned char *bytes;
  size_t size, at;
  sonde_matrix *matrix;
  sonde_pest_reading *reading;
} reader;

bool sonde_pest_is_binary(const char *path)
{
  unsigned char start[HEADER] = {0};
  struct stat facts;
  /* A pipe can be read only once, so it is taken for text. */
  FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
  if (!file) return false;
  const size_t size = fread(start, 1, sizeof start, file);
  fclose(file);
  const bool utf32 = !memcmp(start, "\xFF\xFE\0\0", 4) && !memcmp(start + 9, "\0\0\0", 3);
  /* No count of columns reaches the third byte's value in UTF-16, which is a tab at least. */
  return size >= INTEGER && !utf32 && (start[3] == 0xFF || (start[3] == 0 && start[2] < '\t'));
}

static uint64_t take_bits(reader *in, size_t size)
{
  uint64_t bits = 0;
  for (size_t i = 0; i < size; i++) bits |= (uint64_t)in->bytes[in->at++] << 8 * i;
  return bits;
}

static int64_t take_integer(reader *in)
{
  return (int32_t)take_bits(in, INTEGER);
}

static double take_real(reader *in)
{
  const uint64_t bits = take_bits(in, REAL);
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static sonde_status refuse_damage(const reader *in, size_t at, const char *what)
{
  return sonde_pest_refuse(in->reading, "%s, byte %zu: %s; copy the file again, as binary, or have it written again",
                           in->matrix->path, at, what);
}

static sonde_status take_name(reader *in, size_t width, const char **name)
{
  char word[4 * SONDE_PEST_MAX_NAME + 1] = "", *decoded;
  const char *start = (const char *)in->bytes + in->at;
  size_t length = strnlen(start, width);
  while (length && start[length - 1] == ' ') length--;
  while (length && *start == ' ') start++, length--;
  if (length < sizeof word) memcpy(word, start, length);
  *name = sonde_pest_name(word, in->reading->pool);
  if (!*name && sonde_text_decode("", word, strlen(word), in->reading->pool, &decoded, NULL) == SONDE_OK)
    *name = sonde_pest_name(decoded, in->reading->pool);
  if (!*name) return refuse_damage(in, in->at, "a name is blank or not text");
  in->at += width;
  return SONDE_OK;
}

static sonde_status allocate(reader *in)
{
  sonde_matrix *matrix = in->matrix;
  SONDE_TRY(sonde_matrix_allocate(matrix, in->reading->pool, in->reading->error));
  matrix->names = sonde_pool_take(in->reading->pool, matrix->columns, 1, sizeof(char *));
  matrix->labels = sonde_pool_take(in->reading->pool, matrix->rows, 1, sizeof(char *));
  return matrix->names && matrix->labels ? SONDE_OK : sonde_out_of_memory(in->reading->error);
}

static sonde_status take_entry(reader *in, bool classic)
{
  const size_t at = in->at;
  const int64_t rows = (int64_t)in->matrix->rows, columns = (int64_t)in->matrix->columns, first = take_integer(in);
  const int64_t row = classic ? (first - 1) % rows : first, column = classic ? (first - 1) / rows : take_integer(in);
  if (row < 0 || row >= rows || column < 0 || column >= columns)
    return refuse_damage(in, at, "an entry lies outside the matrix");
  double *value = &in->matrix->values[row * columns + column];
  if (*value != 0) return refuse_damage(in, at, "an entry is given twice");
  *value = take_real(in);
  return SONDE_OK;
}

static sonde_status read_sparse(reader *in, bool classic, int64_t entries)
{
  sonde_matrix *matrix = in->matrix;
  const size_t column_width = classic ? 12 : 200, row_width = classic ? 20 : 200;
  if (entries < 0) return refuse_damage(in, 2 * (size_t)INTEGER, "the count of entries is negative");
  const size_t expected = HEADER + (size_t)entries * (REAL + (classic ? 1 : 2) * INTEGER) +
                          matrix->columns * column_width + matrix->rows * row_width;
  if (expected != in->size)
    return sonde_pest_refuse(in->reading,
                             "%s has %zu bytes, but its header calls for %zu (%zu rows, %zu columns, %zu entries); %s",
                             matrix->path, in->size, expected, matrix->rows, matrix->columns, (size_t)entries,
                             expected > in->size ? "it is cut short: copy it again, or let the run finish"
                                                 : "copy it again, as binary, or have it written again");
  SONDE_TRY(allocate(in));
  for (int64_t i = 0; i < entries; i++) SONDE_TRY(take_entry(in, classic));
  for (size_t j = 0; j < matrix->columns; j++) SONDE_TRY(take_name(in, column_width, &matrix->names[j]));
  for (size_t i = 0; i < matrix->rows; i++) SONDE_TRY(take_name(in, row_width, &matrix->labels[i]));
  return SONDE_OK;
}

/* The header has no count of rows, so the file is walked once before memory is taken. */
static sonde_status count_dense_rows(reader walk)
{
  sonde_matrix *matrix = walk.matrix;
  size_t letters = 0;
  if (matrix->columns > (walk.size - HEADER) / INTEGER)
    return refuse_damage(&walk, walk.size, "it is cut short within the columns' names");
  for (size_t j = 0; j < matrix->columns; j++) letters += take_bits(&walk, INTEGER);
  if (letters > walk.size - walk.at)
    return refuse_damage(&walk, walk.size, "it is cut short within the columns' names");
  walk.at += letters;
  for (matrix->rows = 0; walk.at < walk.size; matrix->rows++) {
    const size_t start = walk.at;
    const size_t rest = walk.size - start < INTEGER ? SIZE_MAX : take_bits(&walk, INTEGER) + matrix->columns * REAL;
    if (rest > walk.size - walk.at)
      return refuse_damage(&walk, start,
                           sonde_text_format(walk.reading->pool, "it is cut short within row %zu", matrix->rows + 1));
    walk.at += rest;
  }
  return SONDE_OK;
}

static sonde_status read_dense(reader *in)
{
  sonde_matrix *matrix = in->matrix;
  SONDE_TRY(count_dense_rows(*in));
  SONDE_TRY(allocate(in));
  reader lengths = *in;
  in->at += matrix->columns * INTEGER;
  for (size_t j = 0; j < matrix->columns; j++)
    SONDE_TRY(take_name(in, take_bits(&lengths, INTEGER), &matrix->names[j]));
  for (size_t i = 0; i < matrix->rows; i++) {
    SONDE_TRY(take_name(in, take_bits(in, INTEGER), &matrix->labels[i]));
    for (size_t j = 0; j < matrix->columns; j++) matrix->values[i * matrix->columns + j] = take_real(in);
  }
  return SONDE_OK;
}

static sonde_status read_layout(reader *in)
{
  if (in->size < HEADER) return refuse_damage(in, in->size, "it is cut short within the header");
  const int64_t a = take_integer(in), b = take_integer(in), entries = take_integer(in);
  in->matrix->columns = (size_t)llabs(a ? a : b);
  in->matrix->rows = (size_t)llabs(b);
  return a ? read_sparse(in, a < 0, entries) : read_dense(in);
}

sonde_status sonde_pest_binary_read(const char *path, sonde_pest_reading *reading, sonde_matrix *matrix)
{
  sonde_pool scratch = {0};
  char *bytes;
  size_t size;
  *matrix = (sonde_matrix){.path = path, .label_heading = ""};
  sonde_status status = sonde_file_read(path, SONDE_MATRIX_MAX_BYTES, &scratch, &bytes, &size, reading->error);
  if (status == SONDE_OK) status = read_layout(&(reader){(const unsigned char *)bytes, size, 0, matrix, reading});
  sonde_pool_release(&scratch);
  return status;
}

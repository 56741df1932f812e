#include "physics/network/read/classic.h"
#include "physics/network/read/binary.h"

#include <netcdf.h>
#include <string.h>

static const char header[] = "its header";

typedef struct {
  sonde_binary file;
  sonde_arena arena;
  int word, offset; /* bytes of a count, and of a variable's place */
  int64_t dimension_count, *lengths;
  double end, first_record_end, record; /* of the fixed variables and of the first record; and a record's bytes */
  int record_variables;
} walker;

static PetscErrorCode read_count(walker *in, int width, int64_t *count)
{
  uint32_t narrow = 0;

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(&in->file, 1, width, header, width == 4 ? (void *)&narrow : (void *)count));
  if (width == 4) *count = narrow;
  sonde_insist(*count >= 0, "%s is damaged: a count in its header is negative", in->file.path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A count, and as many items, padded to four bytes. */
static PetscErrorCode skip_items(walker *in, int width, int64_t most)
{
  int64_t count = 0;

  PetscFunctionBeginUser;
  PetscCall(read_count(in, in->word, &count));
  sonde_insist(count <= most, "%s is damaged: a name in its header is too long", in->file.path);
  PetscCall(sonde_binary_skip(&in->file, count, width, header));
  PetscCall(sonde_binary_skip(&in->file, -(count * width) & 3, 1, header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_type(walker *in, int *width)
{
  static const int widths[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
  int64_t type = 0;

  PetscFunctionBeginUser;
  PetscCall(read_count(in, 4, &type));
  sonde_insist(type >= NC_BYTE && type <= NC_UINT64, "%s is damaged: its header has an unknown type", in->file.path);
  *width = widths[type];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each of its items takes at least two counts. */
static PetscErrorCode open_list(walker *in, int64_t *count)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_skip(&in->file, 4, 1, header));
  PetscCall(read_count(in, in->word, count));
  PetscCall(sonde_binary_expect(&in->file, *count, 2 * (int64_t)in->word, header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode skip_attributes(walker *in)
{
  int64_t count = 0;
  int width = 1;

  PetscFunctionBeginUser;
  PetscCall(open_list(in, &count));
  for (int64_t i = 0; i < count; i++) {
    PetscCall(skip_items(in, 1, NC_MAX_NAME));
    PetscCall(read_type(in, &width));
    PetscCall(skip_items(in, width, INT64_MAX));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_variable(walker *in)
{
  int64_t rank = 0, dimension = 0, begin = 0;
  bool by_record = false;
  double values = 1;
  int width = 1;

  PetscFunctionBeginUser;
  PetscCall(skip_items(in, 1, NC_MAX_NAME));
  PetscCall(read_count(in, in->word, &rank));
  for (int64_t d = 0; d < rank; d++) {
    PetscCall(read_count(in, in->word, &dimension));
    sonde_insist(dimension < in->dimension_count && rank <= NC_MAX_VAR_DIMS,
                 "%s is damaged: a variable has a dimension that its header lacks", in->file.path);
    by_record |= in->lengths[dimension] == 0;
    values = fmin(values * fmax((double)in->lengths[dimension], 1), 1e18);
  }
  PetscCall(skip_attributes(in));
  PetscCall(read_type(in, &width));
  PetscCall(sonde_binary_skip(&in->file, 1, in->word, header));
  PetscCall(read_count(in, in->offset, &begin));
  double *end = by_record ? &in->first_record_end : &in->end;
  *end = fmax(*end, (double)begin + values * width);
  /* A lone variable's records are not padded. */
  if (by_record)
    in->record = in->record_variables++ ? 4 * ceil(in->record / 4) + 4 * ceil(values * width / 4) : values * width;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode walk(walker *in, bool *classic)
{
  int64_t records = 0, count = 0;
  char magic[4];

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(&in->file, 4, 1, header, magic));
  *classic = !memcmp(magic, "CDF", 3);
  if (!*classic) PetscFunctionReturn(PETSC_SUCCESS);
  in->file.big_endian = true;
  in->word = magic[3] == 5 ? 8 : 4;
  in->offset = magic[3] == 1 ? 4 : 8;
  PetscCall(read_count(in, in->word, &records));
  PetscCall(open_list(in, &in->dimension_count));
  PetscCall(sonde_take(&in->arena, in->dimension_count, 1, &in->lengths));
  for (int64_t d = 0; d < in->dimension_count; d++) {
    PetscCall(skip_items(in, 1, NC_MAX_NAME));
    PetscCall(read_count(in, in->word, &in->lengths[d]));
  }
  PetscCall(skip_attributes(in));
  PetscCall(open_list(in, &count));
  for (int64_t v = 0; v < count; v++) PetscCall(add_variable(in));
  const double needed = fmax(in->end, records ? in->first_record_end + (double)(records - 1) * in->record : 0);
  sonde_insist(needed <= (double)in->file.size,
               "%s is cut off: it has %lld bytes of %.0f; copy it again, or let the model finish", in->file.path,
               (long long)in->file.size, needed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode clear(walker *in)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_close(&in->file));
  PetscCall(sonde_arena_release(&in->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_classic_check(const char *path, bool *classic)
{
  walker in = {0};

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(path, &in.file));
  sonde_call_finally(walk(&in, classic), clear(&in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

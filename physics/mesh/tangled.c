/* In MSH 2, each element names its physical group and its elementary entity. Gmsh keeps groups by entity, so it gives
   all elements of an entity every group that one of them has. Other programs write files in which that is untrue, and
   such a tangled file must not pass through Gmsh. Whatever is not understood here is left to Gmsh. */
#include "physics/mesh/gmsh.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TAGS = 64, MAX_ELEMENT_NODES = 20 };

typedef struct {
  FILE *in, *out;
  char *line;
  size_t room;
} copier;

/* Without the space at its end. */
static bool copy_line(copier *c)
{
  ssize_t length = getline(&c->line, &c->room, c->in);

  if (length < 0) return false;
  while (length > 0 && isspace((unsigned char)c->line[length - 1])) c->line[--length] = '\0';
  if (length > 0) fprintf(c->out, "%s\n", c->line);
  return true;
}

static bool copy_binary_nodes(copier *c)
{
  if (!copy_line(c)) return false;
  for (long left = strtol(c->line, NULL, 10); left > 0; left--) {
    int32_t tag;
    double at[3];

    if (fread(&tag, sizeof tag, 1, c->in) != 1 || fread(at, sizeof at, 1, c->in) != 1) return false;
    fprintf(c->out, "%d %.17g %.17g %.17g\n", tag, at[0], at[1], at[2]);
  }
  return true;
}

/* Each block opens with its elements' type, their number and how many tags each has. */
static bool copy_binary_elements(copier *c)
{
  int32_t block[3], numbers[1 + MAX_TAGS + MAX_ELEMENT_NODES];

  if (!copy_line(c)) return false;
  for (long left = strtol(c->line, NULL, 10); left > 0; left -= block[1]) {
    const sonde_msh_type *type = fread(block, sizeof block, 1, c->in) == 1 ? sonde_msh_find_type(block[0]) : NULL;

    if (!type || block[1] < 0 || block[2] < 0 || block[2] > MAX_TAGS) return false;
    const size_t count = 1 + block[2] + type->node_count;
    for (int32_t e = 0; e < block[1]; e++) {
      if (fread(numbers, sizeof *numbers, count, c->in) != count) return false;
      fprintf(c->out, "%d %d %d", numbers[0], block[0], block[2]);
      for (size_t i = 1; i < count; i++) fprintf(c->out, " %d", numbers[i]);
      fputc('\n', c->out);
    }
  }
  return true;
}

/* From the start to the end of the elements. */
static bool copy_as_text(copier *c)
{
  int32_t one = 1;
  char *rest;

  do {
    if (!copy_line(c)) return false;
  } while (strcmp(c->line, "$MeshFormat") != 0);
  if (!copy_line(c) || floor(strtod(c->line, &rest)) != 2) return false;
  const bool binary = strtol(rest, NULL, 10) != 0;
  if (binary && (fread(&one, sizeof one, 1, c->in) != 1 || one != 1)) return false;
  while (copy_line(c)) {
    if (!strcmp(c->line, "$EndElements")) return true;
    if (binary && !strcmp(c->line, "$Nodes") && !copy_binary_nodes(c)) return false;
    if (binary && !strcmp(c->line, "$Elements") && !copy_binary_elements(c)) return false;
  }
  return false;
}

typedef struct {
  long dimension, entity, group;
  uint64_t print; /* equal for the copies of one element */
} label;

static int compare_labels(const void *left, const void *right)
{
  const label *a = left, *b = right;

  if (a->dimension != b->dimension) return a->dimension < b->dimension ? -1 : 1;
  if (a->entity != b->entity) return a->entity < b->entity ? -1 : 1;
  return (a->group > b->group) - (a->group < b->group);
}

/* The sum of its scrambled corners, whose order differs where a group reverses an element. */
static uint64_t read_print(char **cursor, int corner_count)
{
  uint64_t print = 0;

  for (int k = 0; k < corner_count; k++) {
    const uint64_t spread = (uint64_t)strtol(*cursor, cursor, 10) * 0x9E3779B97F4A7C15U;

    print += (spread ^ spread >> 29) * 0xBF58476D1CE4E5B9U;
  }
  return print * (print >> 31 | 1);
}

static bool read_labels(char *cursor, size_t count, label *labels)
{
  for (label *l = labels; l < labels + count; l++) {
    (void)strtol(cursor, &cursor, 10);
    const sonde_msh_type *type = sonde_msh_find_type(strtol(cursor, &cursor, 10));
    const long tag_count = strtol(cursor, &cursor, 10);

    if (!type || tag_count > MAX_TAGS) return false;
    l->dimension = type->dimension;
    for (long t = 0; t < tag_count; t++) {
      const long tag = strtol(cursor, &cursor, 10);

      if (t < 2) *(t == 0 ? &l->group : &l->entity) = tag;
    }
    l->print = read_print(&cursor, type->corner_count);
    cursor += strcspn(cursor, "\n");
  }
  return true;
}

/* Whether two groups of one entity have different elements. */
static bool groups_differ(size_t count, label *labels)
{
  uint64_t previous = 0;

  qsort(labels, count, sizeof *labels, compare_labels);
  for (size_t start = 0, end = 0; start < count; start = end) {
    const label *first = &labels[start];
    uint64_t sum = 0;

    while (end < count && !compare_labels(first, &labels[end])) sum += labels[end++].print;
    if (start > 0 && first[-1].dimension == first->dimension && first[-1].entity == first->entity && sum != previous)
      return true;
    previous = sum;
  }
  return false;
}

static bool is_tangled(char *text)
{
  char *cursor = strstr(text, "\n$Elements\n");

  if (!cursor) return false;
  const size_t count = strtoul(cursor + strlen("\n$Elements\n"), &cursor, 10);
  label *labels = count > 0 && count < strlen(cursor) ? calloc(count, sizeof *labels) : NULL;
  const bool tangled = labels && read_labels(cursor, count, labels) && groups_differ(count, labels);
  free(labels);
  return tangled;
}

char *sonde_msh_read_tangled(const char *file)
{
  char *text = NULL;
  size_t size;
  copier c = {.in = fopen(file, "rb")};

  if (!c.in) return NULL;
  c.out = open_memstream(&text, &size);
  bool copied = c.out && copy_as_text(&c);
  if (c.out && fclose(c.out)) copied = false;
  fclose(c.in);
  free(c.line);
  if (copied && is_tangled(text)) return text;
  free(text);
  return NULL;
}

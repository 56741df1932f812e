#include "physics/mesh/script.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILES = 64 };

typedef struct {
  const char *folder; /* for the copies; NULL when the files are only listed */
  double size_factor;
  int file_count, error;
  sonde_script_habits habits;
} walk;

typedef struct {
  char home[PATH_MAX]; /* the original's folder, in full */
  FILE *copy;          /* or NULL */
} script;

static void visit(walk *w, const char *file, char *copy, size_t size);

static bool is_word_character(char c)
{
  return isalnum((unsigned char)c) || c == '_';
}

/* A comment, a string, a word or one character. */
static size_t token_length(const char *c)
{
  size_t length = 1;

  if (!strncmp(c, "//", 2)) return strcspn(c, "\n");
  if (!strncmp(c, "/*", 2) || *c == '"' || *c == '\'') {
    const char *close = *c == '/' ? strstr(c + 2, "*/") : strchr(c + 1, *c);
    return close ? (size_t)(close - c) + 1 + (*c == '/') : strlen(c);
  }
  while (is_word_character(*c) && is_word_character(c[length])) length++;
  return length;
}

static const char *next_token(const char *c)
{
  do c += token_length(c);
  while (isspace((unsigned char)*c) || !strncmp(c, "//", 2) || !strncmp(c, "/*", 2));
  return c;
}

static bool is_word(const char *c, const char *word)
{
  return !strncmp(c, word, strlen(word)) && !is_word_character(c[strlen(word)]);
}

static void put(const script *s, const char *start, const char *end)
{
  if (s->copy) fwrite(start, 1, end - start, s->copy);
}

/* The factor holds for this command alone, since the script may go on to change its own. */
static const char *put_mesh_command(walk *w, const script *s, const char *c)
{
  const char *end = c + strcspn(c, ";");

  w->habits.meshes = true;
  if (!s->copy) return end;
  fputs("Printf(\" \") > \"../meshing\"; sonde_own_factor = Mesh.MeshSizeFactor; ", s->copy);
  if (w->size_factor != 1)
    fprintf(s->copy, "Mesh.MeshSizeFactor = sonde_own_factor * %.17g; Mesh.FlexibleTransfinite = 1; ", w->size_factor);
  put(s, c, end);
  fputs("; Mesh.MeshSizeFactor = sonde_own_factor", s->copy);
  return end;
}

static const char *put_include(walk *w, const script *s, const char *c, const char *name)
{
  const int length = (int)token_length(name);
  char file[2 * PATH_MAX], copy[2 * PATH_MAX];

  snprintf(file, sizeof file, "%s/%.*s", name[1] == '/' ? "" : s->home, length - 2, name + 1);
  visit(w, file, copy, sizeof copy);
  put(s, c, name);
  if (!strcmp(copy, file)) return name;
  if (s->copy) fprintf(s->copy, "\"%s\"", copy);
  return name + length;
}

/* Copies one token or command, and returns its end. */
static const char *put_token(walk *w, const script *s, const char *c)
{
  const char *end = c + token_length(c), *next = isupper((unsigned char)*c) ? next_token(c) : end;

  if (is_word(c, "Mesh") && (is_word_character(*next) || *next == '(')) return put_mesh_command(w, s, c);
  if (is_word(c, "Include") && *next == '"' && next[1] && *next_token(next) == ';') return put_include(w, s, c, next);
  const bool exits = is_word(c, "Exit") && *next != '=';
  w->habits.exits |= exits;
  if (!s->copy) return end;
  if (exits) {
    fputs("Abort", s->copy);
    return end + strcspn(end, ";\n");
  }
  if (is_word(c, "Save") && (*next == '"' || is_word_character(*next)) && !strstr(end, "Merge"))
    fputs("sonde_unsaved =", s->copy);
  else if (!strncmp(c, "\"../", strlen("\"../")))
    fprintf(s->copy, "\"%s/%.*s", s->home, (int)(end - c - 1), c + 1);
  else
    put(s, c, end);
  return end;
}

/* Gmsh looks for files beside the script that names them, so the copy stands among links to the original's neighbours.
 */
static FILE *open_copy(const walk *w, const char *home, const char *name, char *copy, size_t size)
{
  char folder[PATH_MAX], target[2 * PATH_MAX], link[2 * PATH_MAX];

  snprintf(folder, sizeof folder, "%s/%d", w->folder, w->file_count);
  if (mkdir(folder, 0700)) return NULL;
  snprintf(copy, size, "%s/%s", folder, name);
  FILE *stream = fopen(copy, "wx");
  DIR *neighbours = stream ? opendir(home) : NULL;
  if (!neighbours) return stream;
  for (const struct dirent *entry; (entry = readdir(neighbours));) {
    snprintf(target, sizeof target, "%s/%s", home, entry->d_name);
    snprintf(link, sizeof link, "%s/%s", folder, entry->d_name);
    if (symlink(target, link) && errno != EEXIST) break;
  }
  closedir(neighbours);
  return stream;
}

static char *read_text(const char *file)
{
  struct stat info;
  FILE *stream = !stat(file, &info) && S_ISREG(info.st_mode) ? fopen(file, "rb") : NULL;

  if (!stream) return NULL;
  char *text = malloc(info.st_size + 1);
  if (text) text[fread(text, 1, info.st_size, stream)] = '\0';
  fclose(stream);
  return text;
}

/* A file that cannot be read stands for its own copy, and is left to Gmsh. */
static void visit(walk *w, const char *file, char *copy, size_t size)
{
  const char *slash = strrchr(file, '/'), *name = slash ? slash + 1 : file;
  char folder[PATH_MAX];
  script s = {0};

  snprintf(copy, size, "%s", file);
  snprintf(folder, sizeof folder, "%.*s.", (int)(name - file), file);
  char *text = w->file_count++ < MAX_FILES && realpath(folder, s.home) ? read_text(file) : NULL;
  if (!text) return;
  if (w->folder) s.copy = open_copy(w, s.home, name, copy, size);
  if (w->folder && !s.copy) w->error = errno;
  for (const char *c = text; *c;) c = put_token(w, &s, c);
  if (s.copy && fclose(s.copy)) w->error = errno;
  free(text);
}

sonde_script_habits sonde_script_inspect(const char *file)
{
  walk w = {0};
  char unused[1];

  visit(&w, file, unused, sizeof unused);
  return w.habits;
}

int sonde_script_copy(const char *file, double size_factor, const char *folder, char *copy, size_t size)
{
  char absolute[PATH_MAX];
  walk w = {.folder = realpath(folder, absolute), .size_factor = size_factor};

  if (!w.folder) return errno;
  visit(&w, file, copy, size);
  return w.error;
}

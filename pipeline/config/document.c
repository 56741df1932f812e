#include "pipeline/config/document.h"

#include <ctype.h>
#include <string.h>
#include <yaml.h>

#include "pipeline/io/text.h"

/* ---- The tree ---- */

static void append(sonde_node *parent, sonde_node *child)
{
  sonde_node **end = &parent->first;
  while (*end) end = &(*end)->next;
  *end = child;
  parent->count++;
}

sonde_node *sonde_node_find(const sonde_node *map, const char *key)
{
  sonde_node *child = map->kind == SONDE_NODE_MAP ? map->first : NULL;
  while (child && strcmp(child->key, key) != 0) child = child->next;
  return child;
}

sonde_node *sonde_node_entry(sonde_node *map, const char *key, sonde_pool *pool)
{
  map->kind = SONDE_NODE_MAP;
  sonde_node *child = sonde_node_find(map, key);
  if (!child && (child = sonde_pool_take(pool, 1, 1, sizeof *child))) {
    *child = (sonde_node){.key = key, .place = map->place};
    append(map, child);
  }
  return child;
}

void sonde_node_assign(sonde_node *node, const sonde_node *value)
{
  const sonde_node old = *node;
  *node = *value;
  node->key = old.key;
  node->next = old.next;
}

sonde_status sonde_node_wrap(sonde_node *node, const char *key, sonde_pool *pool, sonde_error *error)
{
  sonde_node *child = sonde_pool_take(pool, 1, 1, sizeof *child);
  if (!child) return sonde_out_of_memory(error);
  child->key = key;
  sonde_node_assign(child, node);
  sonde_node_assign(
      node,
      &(sonde_node){.kind = key ? SONDE_NODE_MAP : SONDE_NODE_LIST, .place = node->place, .count = 1, .first = child});
  return SONDE_OK;
}

/* ---- Parsing ---- */

typedef struct anchor {
  const char *name;
  const sonde_node *node;
  const struct anchor *previous;
} anchor;

typedef struct {
  yaml_parser_t parser;
  yaml_event_t event;
  const char *text, *origin;
  bool numbered;
  size_t node_count;
  const anchor *anchors;
  sonde_pool *pool;
  sonde_error *error;
} reader;

static const char *place_at(const reader *in, size_t line)
{
  return in->numbered ? sonde_text_format(in->pool, "%s, line %zu", in->origin, line + 1) : in->origin;
}

static sonde_status refuse(const reader *in, const char *reason)
{
  return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s", place_at(in, in->event.start_mark.line), reason);
}

static const char tag_reason[] =
    "YAML takes what starts with ! for a tag; put the whole text in quotation marks, as in \"!(x < 0.6)\"";

static sonde_status advance(reader *in)
{
  yaml_event_delete(&in->event);
  if (yaml_parser_parse(&in->parser, &in->event)) return SONDE_OK;
  const yaml_parser_t *parser = &in->parser;
  if (!parser->problem) return sonde_out_of_memory(in->error);
  size_t line = parser->problem_mark.line;
  if (parser->error == YAML_READER_ERROR) /* which has an offset in place of a line */
    for (size_t i = 0; i < parser->problem_offset && in->text[i]; i++) line += in->text[i] == '\n';
  if (strstr(parser->problem, " tag") || (parser->context && strstr(parser->context, " tag")))
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s", place_at(in, line), tag_reason);
  return sonde_fail(in->error, SONDE_BAD_INPUT,
                    "%s: not valid YAML (%s); check the brackets and quotation marks up to here, and indent with "
                    "spaces, not tabs",
                    place_at(in, line), parser->problem);
}

static sonde_status new_node(reader *in, size_t depth, sonde_node **node)
{
  if (depth > SONDE_YAML_MAX_DEPTH) return refuse(in, "nested deeper than the limit of 16 levels");
  if (++in->node_count > SONDE_YAML_MAX_NODES) return refuse(in, "more than the limit of 10000 values, with aliases");
  *node = sonde_pool_take(in->pool, 1, 1, sizeof **node);
  return *node ? SONDE_OK : sonde_out_of_memory(in->error);
}

static sonde_status copy_node(reader *in, const sonde_node *original, size_t depth, sonde_node **node)
{
  SONDE_TRY(new_node(in, depth, node));
  **node = (sonde_node){.kind = original->kind, .key = original->key, .text = original->text, .place = original->place};
  for (const sonde_node *child = original->first; child; child = child->next) {
    sonde_node *copy;
    SONDE_TRY(copy_node(in, child, depth + 1, &copy));
    append(*node, copy);
  }
  return SONDE_OK;
}

static sonde_status read_node(reader *in, size_t depth, sonde_node **node);

/* Only tags that repeat what the schema knows may be passed over. `types` has each between spaces. */
static sonde_status check_tag(const reader *in, const yaml_char_t *tag, const char *types)
{
  static const char prefix[] = "tag:yaml.org,2002:";
  if (!tag) return SONDE_OK;
  const bool standard = !strncmp((const char *)tag, prefix, strlen(prefix));
  const bool known = standard && strstr(types, sonde_text_format(in->pool, " %s ", (const char *)tag + strlen(prefix)));
  return known ? SONDE_OK : refuse(in, tag_reason);
}

static bool is_plain(const yaml_event_t *event)
{
  return event->type == YAML_SCALAR_EVENT && event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
}

static sonde_status read_scalar(reader *in, sonde_node *node)
{
  const char *text = (const char *)in->event.data.scalar.value, *tag = (const char *)in->event.data.scalar.tag;
  if (strlen(text) != in->event.data.scalar.length) return refuse(in, "text may not hold a NUL character");
  const bool null = !*text || !strcmp(text, "~") || !strcmp(text, "null");
  SONDE_TRY(check_tag(in, in->event.data.scalar.tag, null ? " str null " : " str int float bool merge "));
  const bool empty = null && (tag ? !strcmp(tag, YAML_NULL_TAG) : is_plain(&in->event));
  node->kind = empty ? SONDE_NODE_EMPTY : SONDE_NODE_SCALAR;
  node->text = sonde_text_format(in->pool, "%s", text);
  return SONDE_OK;
}

/* Between [] or {}, a comma ends a value even inside round brackets. One value then opens what a later one closes. */
static sonde_status check_brackets(const reader *in, bool *open)
{
  if (!is_plain(&in->event)) return SONDE_OK;
  long depth = 0;
  for (const yaml_char_t *c = in->event.data.scalar.value; *c; c++) {
    depth += (*c == '(') - (*c == ')');
    if (depth < 0 && *open)
      return refuse(in, "YAML splits this formula at its comma; put it in quotation marks, as in [\"max(0, y)\", 0]");
  }
  *open |= depth > 0;
  return SONDE_OK;
}

/* Adds the entries that the map lacks, from the value of its key <<: a map, or a list in which the earlier map wins. */
static sonde_status merge(reader *in, const sonde_node *value, size_t depth, sonde_node *map)
{
  for (const sonde_node *other = value->kind == SONDE_NODE_LIST ? value->first : value; other; other = other->next) {
    if (other->kind != SONDE_NODE_MAP)
      return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: << takes a map or a list of maps, as in <<: *name",
                        value->place);
    for (const sonde_node *entry = other->first; entry; entry = entry->next) {
      sonde_node *copy;
      if (sonde_node_find(map, entry->key)) continue;
      SONDE_TRY(copy_node(in, entry, depth + 1, &copy));
      append(map, copy);
    }
  }
  return SONDE_OK;
}

static sonde_status read_children(reader *in, size_t depth, sonde_node *parent)
{
  const yaml_event_t *event = &in->event;
  const bool map = parent->kind == SONDE_NODE_MAP;
  const bool flow = map ? event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE
                        : event->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
  SONDE_TRY(map ? check_tag(in, event->data.mapping_start.tag, " map ")
                : check_tag(in, event->data.sequence_start.tag, " seq python/tuple "));
  const sonde_node *merged = NULL;
  for (bool open = false;;) {
    SONDE_TRY(advance(in));
    if (event->type == YAML_SEQUENCE_END_EVENT || event->type == YAML_MAPPING_END_EVENT)
      return merged ? merge(in, merged, depth, parent) : SONDE_OK;
    sonde_node key = {.place = place_at(in, event->start_mark.line)}, *child;
    bool merges = false;
    if (map) {
      if (event->type != YAML_SCALAR_EVENT) return refuse(in, "a key must be a plain word");
      if (flow) SONDE_TRY(check_brackets(in, &open));
      SONDE_TRY(read_scalar(in, &key));
      merges = is_plain(event) && !strcmp(key.text, "<<");
      if (merges ? merged : sonde_node_find(parent, key.text))
        return refuse(in, sonde_text_format(in->pool, "the key '%.80s' is given twice; keep one", key.text));
      SONDE_TRY(advance(in));
    }
    if (flow) SONDE_TRY(check_brackets(in, &open));
    SONDE_TRY(read_node(in, depth + 1, &child));
    child->key = key.text;
    child->place = key.place;
    if (merges)
      merged = child;
    else
      append(parent, child);
  }
}

/* Reads the node that starts at the current event. */
static sonde_status read_node(reader *in, size_t depth, sonde_node **node)
{
  const yaml_event_t *event = &in->event;
  if (event->type == YAML_ALIAS_EVENT) {
    for (const anchor *known = in->anchors; known; known = known->previous)
      if (!strcmp(known->name, (const char *)event->data.alias.anchor)) return copy_node(in, known->node, depth, node);
    return refuse(in, "this alias has no finished anchor above it; put text that starts with * in quotation marks");
  }
  SONDE_TRY(new_node(in, depth, node));
  const bool scalar = event->type == YAML_SCALAR_EVENT, list = event->type == YAML_SEQUENCE_START_EVENT;
  const yaml_char_t *label = scalar ? event->data.scalar.anchor
                             : list ? event->data.sequence_start.anchor
                                    : event->data.mapping_start.anchor;
  const char *name = label ? sonde_text_format(in->pool, "%s", (const char *)label) : NULL;
  (*node)->kind = list ? SONDE_NODE_LIST : SONDE_NODE_MAP;
  SONDE_TRY(scalar ? read_scalar(in, *node) : read_children(in, depth, *node));
  if (!name) return SONDE_OK;
  anchor *added = sonde_pool_take(in->pool, 1, 1, sizeof *added);
  if (!added) return sonde_out_of_memory(in->error);
  *added = (anchor){name, *node, in->anchors};
  in->anchors = added;
  return SONDE_OK;
}

static sonde_status read_document(reader *in, sonde_node **root)
{
  SONDE_TRY(advance(in)); /* to the start of the stream */
  SONDE_TRY(advance(in)); /* and of the document */
  if (in->event.type == YAML_STREAM_END_EVENT) return new_node(in, 0, root);
  SONDE_TRY(advance(in));
  SONDE_TRY(read_node(in, 0, root));
  SONDE_TRY(advance(in)); /* to the end of the document */
  SONDE_TRY(advance(in));
  return in->event.type == YAML_STREAM_END_EVENT ? SONDE_OK : refuse(in, "a second document starts here; keep one");
}

sonde_status sonde_document_parse(const char *text, const char *origin, bool numbered, sonde_pool *pool,
                                  sonde_node **root, sonde_error *error)
{
  reader in = {.text = text, .origin = origin, .numbered = numbered, .pool = pool, .error = error};
  if (!yaml_parser_initialize(&in.parser)) return sonde_out_of_memory(error);
  yaml_parser_set_input_string(&in.parser, (const unsigned char *)text, strlen(text));
  const sonde_status status = read_document(&in, root);
  yaml_event_delete(&in.event);
  yaml_parser_delete(&in.parser);
  SONDE_TRY(status);
  (*root)->place = origin;
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* ---- Overrides ---- */

static sonde_node *item_named(const sonde_node *list, const char *name)
{
  for (sonde_node *item = list->first; item; item = item->next) {
    const sonde_node *label = sonde_node_find(item, "name");
    if (label && label->kind == SONDE_NODE_SCALAR && !strcmp(label->text, name)) return item;
  }
  return NULL;
}

sonde_status sonde_document_set(sonde_node *root, const char *assignment, sonde_pool *pool, sonde_error *error)
{
  const char *place = sonde_text_format(pool, "--set %.200s", assignment), *equals = strchr(assignment, '=');
  if (!equals || equals == assignment) return sonde_fail(error, SONDE_BAD_INPUT, "%s: write section.key=value", place);
  sonde_node *value, *node = root;
  SONDE_TRY(sonde_document_parse(equals + 1, place, false, pool, &value, error));
  for (const char *step = assignment; step <= equals; step += strcspn(step, ".=") + 1) {
    const char *key = sonde_text_format(pool, "%.*s", (int)strcspn(step, ".="), step);
    const bool open = node->kind == SONDE_NODE_MAP || node->kind == SONDE_NODE_EMPTY;
    node = open ? sonde_node_entry(node, key, pool) : item_named(node, key);
    if (!node) return sonde_fail(error, SONDE_BAD_INPUT, "%s: there is no '%s' to set at that place", place, key);
    if (node->kind == SONDE_NODE_EMPTY) node->place = place;
  }
  sonde_node_assign(node, value);
  return SONDE_OK;
}

/* ---- Writing ---- */

static void write_quoted(FILE *stream, const char *text)
{
  fputc('"', stream);
  for (; *text; text++) {
    if (iscntrl((unsigned char)*text))
      fprintf(stream, "\\x%02x", *text);
    else
      fprintf(stream, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
  }
  fputc('"', stream);
}

void sonde_node_write(FILE *stream, const sonde_node *node)
{
  if (node->kind == SONDE_NODE_EMPTY) {
    fputs("null", stream);
  } else if (node->number) {
    fputs(node->text, stream);
  } else if (node->kind == SONDE_NODE_SCALAR) {
    write_quoted(stream, node->text);
  } else {
    const bool map = node->kind == SONDE_NODE_MAP;
    fputc(map ? '{' : '[', stream);
    for (const sonde_node *child = node->first; child; child = child->next) {
      if (map) write_quoted(stream, child->key);
      if (map) fputs(": ", stream);
      sonde_node_write(stream, child);
      if (child->next) fputs(", ", stream);
    }
    fputc(map ? '}' : ']', stream);
  }
}

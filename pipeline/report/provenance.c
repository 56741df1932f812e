/* The study's inputs with their hashes, and how to repeat it. */
#include <openssl/evp.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "pipeline/config/schema.h"
#include "pipeline/io/input.h"
#include "pipeline/report/sections.h"

static const char *hash_of(const sonde_report *r, const char *path)
{
  unsigned char block[1 << 16], digest[EVP_MAX_MD_SIZE];
  unsigned length = 0;
  const char *text = "";
  FILE *file = fopen(path, "rb");
  EVP_MD_CTX *context = EVP_MD_CTX_new();
  bool sound = file && context && EVP_DigestInit_ex(context, EVP_sha256(), NULL);
  for (size_t size; sound && (size = fread(block, 1, sizeof block, file));)
    sound = EVP_DigestUpdate(context, block, size);
  sound = sound && !ferror(file) && EVP_DigestFinal_ex(context, digest, &length);
  for (unsigned i = 0; i < length; i++) text = SONDE_TEXT(r, "%s%02x", text, digest[i]);
  EVP_MD_CTX_free(context);
  if (file) fclose(file);
  return sound ? text : "could not be read";
}

/* `listed` holds the paths so far. A shapefile is several files. */
static void add_file(sonde_report *r, json_t *listed, const char *use, const char *named)
{
  static const char *const companions[] = {"shx", "dbf", "prj"};
  const char *path = named ? sonde_path_without_sheet(named, r->pool, &(const char *){0}) : "";
  const size_t length = strlen(path);
  if (!length || json_object_get(listed, path)) return;
  json_object_set_new_nocheck(listed, path, json_true());
  SONDE_ROW(r, sonde_path_name(path), use, hash_of(r, path));
  for (size_t i = 0; i < SONDE_LENGTH(companions) && length > 4 && !strcasecmp(path + length - 4, ".shp"); i++) {
    const char *other = SONDE_TEXT(r, "%.*s%s", (int)length - 3, path, companions[i]);
    if (access(other, F_OK) == 0) add_file(r, listed, use, other);
  }
}

void sonde_report_inputs(sonde_report *r)
{
  const sonde_config *config = r->config;
  json_t *listed = json_object();
  sonde_report_section(r, "inputs", "Inputs and version");
  sonde_report_say(
      r, "paragraph",
      "This report was made by Sonde %s from the files below. A file with the same SHA-256 hash has the same contents.",
      sonde_json_text_at(r->results, "sonde_version"));
  SONDE_TABLE(r, "file", "used as", "SHA-256");
  for (size_t regime = 0; regime < config->regime_count; regime++) {
    const sonde_flow_config *flow = &config->regimes[regime].flow;
    for (size_t i = 0; i < flow->realizations.count; i++) {
      const sonde_flow_config own = sonde_flow_of_realization(*flow, i, r->pool);
      const char *const files[] = {own.file, own.heads, own.grid};
      for (size_t f = 0; f < SONDE_LENGTH(files); f++)
        add_file(r, listed, SONDE_TEXT(r, "realisation %zu", i + 1), files[f]);
    }
    for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++)
      add_file(r, listed, SONDE_TEXT(r, "%s.%s", key->section, key->name), sonde_key_path(key, config, regime));
  }
  json_decref(listed);
}

sonde_status sonde_report_settings(sonde_report *r, sonde_error *error)
{
  const char *settings;
  SONDE_TRY(sonde_config_format(r->config, SONDE_PART_ALL - SONDE_PART_PATHS + SONDE_PART_FILE_NAMES, r->pool,
                                &settings, error));
  sonde_report_section(r, "settings", "Appendix: settings");
  sonde_report_say(r, "paragraph",
                   "To repeat the study, run “sonde run config.resolved.yaml -o again” in its folder. That file holds "
                   "these settings:");
  sonde_report_block(r, "listing", json_string_nocheck(settings));
  sonde_report_say(
      r, "note",
      "The risk-aware objectives are those of Jakeman, White, van Bloemen Waanders, Kouri and Alexanderian, "
      "“Risk-Aware Goal-Oriented Bayesian Optimal Experimental Design”, whose own library is PyApprox.");
  return SONDE_OK;
}

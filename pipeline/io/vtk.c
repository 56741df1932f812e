#include "pipeline/io/vtk.h"

#include "pipeline/io/output.h"
#include "pipeline/io/text.h"

enum { VTK_TRIANGLE = 5, VTK_QUAD = 9, VTK_TETRA = 10 };

static void open_array(FILE *stream, const char *type, const char *name, size_t components)
{
  fprintf(stream, "<DataArray type=\"%s\" NumberOfComponents=\"%zu\" format=\"ascii\" Name=\"", type, components);
  sonde_xml_put_text(stream, name);
  fputs("\">\n", stream);
}

static void put_numbers(FILE *stream, const char *type, const sonde_vtk_array *array, size_t rows)
{
  open_array(stream, type, array->name, array->components);
  for (size_t i = 0; i < rows * array->components; i++)
    fprintf(stream, "%.17g%c", array->values[i], (i + 1) % array->components ? ' ' : '\n');
  fputs("</DataArray>\n", stream);
}

static void put_sequence(FILE *stream, const char *type, const char *name, size_t count, size_t first, size_t step)
{
  open_array(stream, type, name, 1);
  for (size_t i = 0; i < count; i++) fprintf(stream, "%zu\n", first + i * step);
  fputs("</DataArray>\n", stream);
}

/* VTK spells strings as the numbers of their bytes, each string ended by 0, so nothing in them needs escaping. */
static void put_names(FILE *stream, const sonde_vtk_data *data)
{
  fputs("<Array type=\"String\" format=\"ascii\" Name=\"name\">\n", stream);
  for (size_t i = 0; i < data->point_count; i++) {
    for (const char *c = data->names[i]; *c; c++) fprintf(stream, "%d ", (unsigned char)*c);
    fputs("0\n", stream);
  }
  fputs("</Array>\n", stream);
}

static void put_cells(FILE *stream, const sonde_vtk_data *data)
{
  const size_t corners = data->vertices_per_cell;
  const size_t type = data->dimension == 3 ? VTK_TETRA : (corners == 3 ? VTK_TRIANGLE : VTK_QUAD);
  fputs("<Cells>\n", stream);
  put_numbers(stream, "Int64", &(sonde_vtk_array){"connectivity", 1, data->cells}, data->cell_count * corners);
  put_sequence(stream, "Int64", "offsets", data->cell_count, corners, corners);
  put_sequence(stream, "UInt8", "types", data->cell_count, type, 0);
  fputs("</Cells>\n", stream);
}

static void put_vertices(FILE *stream, const sonde_vtk_data *data)
{
  fputs("<Verts>\n", stream);
  put_sequence(stream, "Int64", "connectivity", data->point_count, 0, 1);
  put_sequence(stream, "Int64", "offsets", data->point_count, 1, 1);
  fputs("</Verts>\n", stream);
}

sonde_status sonde_vtk_write(const char *path, const sonde_vtk_data *data, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  FILE *stream = output.stream;
  const char *kind = data->cells ? "UnstructuredGrid" : "PolyData";
  fprintf(stream, "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\">\n<%s>\n", kind, kind);
  fprintf(stream, "<Piece NumberOfPoints=\"%zu\" NumberOf%s=\"%zu\">\n<PointData>\n", data->point_count,
          data->cells ? "Cells" : "Verts", data->cells ? data->cell_count : data->point_count);
  if (data->names) put_names(stream, data);
  for (size_t i = 0; i < data->array_count; i++) put_numbers(stream, "Float64", &data->arrays[i], data->point_count);
  fputs("</PointData>\n<Points>\n", stream);
  put_numbers(stream, "Float64", &(sonde_vtk_array){"Points", 3, data->points}, data->point_count);
  fputs("</Points>\n", stream);
  (data->cells ? put_cells : put_vertices)(stream, data);
  fprintf(stream, "</Piece>\n</%s>\n</VTKFile>\n", kind);
  return sonde_output_commit(&output, error);
}

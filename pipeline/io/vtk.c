#include "pipeline/io/vtk.h"

#include "pipeline/io/output.h"
#include "pipeline/io/text.h"

enum { VTK_TRIANGLE = 5, VTK_POLYGON = 7, VTK_QUAD = 9, VTK_TETRA = 10, VTK_HEXAHEDRON = 12, VTK_POLYHEDRON = 42 };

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

static size_t corner_count(const sonde_vtk_data *data, size_t cell)
{
  size_t count = 0;
  while (count < data->vertices_per_cell && data->cells[cell * data->vertices_per_cell + count] >= 0) count++;
  return count;
}

static int type_of(const sonde_vtk_data *data, size_t corners)
{
  if (data->heights) return corners == 4 ? VTK_HEXAHEDRON : VTK_POLYHEDRON;
  if (data->dimension == 3) return VTK_TETRA;
  return corners == 3 ? VTK_TRIANGLE : (corners == 4 ? VTK_QUAD : VTK_POLYGON);
}

/* Neighbours differ in height, so each prism has points of its own: its bottom's, and then its top's. */
static size_t count_prism_points(const sonde_vtk_data *data)
{
  size_t count = 0;
  for (size_t cell = 0; cell < data->cell_count; cell++) count += 2 * corner_count(data, cell);
  return count;
}

static void put_prism_points(FILE *stream, const sonde_vtk_data *data)
{
  open_array(stream, "Float64", "Points", 3);
  for (size_t face = 0; face < 2 * data->cell_count; face++)
    for (size_t k = 0, corners = corner_count(data, face / 2); k < corners; k++) {
      const double *point = data->points + 3 * (size_t)data->cells[face / 2 * data->vertices_per_cell + k];
      fprintf(stream, "%.17g %.17g %.17g\n", point[0], point[1], data->heights[face]);
    }
  fputs("</DataArray>\n", stream);
}

/* A polyhedron is its count of faces and then, for each, its count of points and those, as seen from outside. */
static void put_faces(FILE *stream, const sonde_vtk_data *data)
{
  open_array(stream, "Int64", "faces", 1);
  for (size_t cell = 0, first = 0, n; cell < data->cell_count; cell++, first += 2 * n) {
    n = corner_count(data, cell);
    if (n == 4) continue;
    fprintf(stream, "%zu", n + 2);
    for (size_t k = 0; k < 2 * n; k++) {
      if (k == 0 || k == n) fprintf(stream, " %zu", n);
      fprintf(stream, " %zu", first + (k < n ? n - 1 - k : k));
    }
    for (size_t k = 0; k < n; k++) {
      const size_t a = first + k, b = first + (k + 1) % n;
      fprintf(stream, " 4 %zu %zu %zu %zu", a, b, b + n, a + n);
    }
    fputc('\n', stream);
  }
  fputs("</DataArray>\n", stream);
  open_array(stream, "Int64", "faceoffsets", 1);
  for (size_t cell = 0, end = 0; cell < data->cell_count; cell++) {
    const size_t n = corner_count(data, cell);
    if (n == 4)
      fputs("-1\n", stream);
    else
      fprintf(stream, "%zu\n", end += 3 + 7 * n);
  }
  fputs("</DataArray>\n", stream);
}

static void put_cells(FILE *stream, const sonde_vtk_data *data)
{
  bool polyhedra = false;
  fputs("<Cells>\n", stream);
  if (data->heights) {
    put_sequence(stream, "Int64", "connectivity", count_prism_points(data), 0, 1);
  } else {
    open_array(stream, "Int64", "connectivity", 1);
    for (size_t i = 0; i < data->cell_count * data->vertices_per_cell; i++)
      if (data->cells[i] >= 0) fprintf(stream, "%.0f\n", data->cells[i]);
    fputs("</DataArray>\n", stream);
  }
  open_array(stream, "Int64", "offsets", 1);
  for (size_t cell = 0, end = 0; cell < data->cell_count; cell++)
    fprintf(stream, "%zu\n", end += (data->heights ? 2 : 1) * corner_count(data, cell));
  fputs("</DataArray>\n", stream);
  open_array(stream, "UInt8", "types", 1);
  for (size_t cell = 0; cell < data->cell_count; cell++) {
    const int type = type_of(data, corner_count(data, cell));
    fprintf(stream, "%d\n", type);
    polyhedra |= type == VTK_POLYHEDRON;
  }
  fputs("</DataArray>\n", stream);
  if (polyhedra) put_faces(stream, data);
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
  const bool prisms = data->cells && data->heights;
  const char *kind = data->cells ? "UnstructuredGrid" : "PolyData";
  fprintf(stream, "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\">\n<%s>\n", kind, kind);
  const char *owner = data->by_cell ? "Cell" : "Point";
  fprintf(stream, "<Piece NumberOfPoints=\"%zu\" NumberOf%s=\"%zu\">\n<%sData>\n",
          prisms ? count_prism_points(data) : data->point_count, data->cells ? "Cells" : "Verts",
          data->cells ? data->cell_count : data->point_count, owner);
  if (data->names) put_names(stream, data);
  for (size_t i = 0; i < data->array_count; i++)
    put_numbers(stream, "Float64", &data->arrays[i], data->by_cell ? data->cell_count : data->point_count);
  fprintf(stream, "</%sData>\n<Points>\n", owner);
  if (prisms)
    put_prism_points(stream, data);
  else
    put_numbers(stream, "Float64", &(sonde_vtk_array){"Points", 3, data->points}, data->point_count);
  fputs("</Points>\n", stream);
  (data->cells ? put_cells : put_vertices)(stream, data);
  fprintf(stream, "</Piece>\n</%s>\n</VTKFile>\n", kind);
  return sonde_output_commit(&output, error);
}

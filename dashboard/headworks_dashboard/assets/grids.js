// A block from a spreadsheet goes into a grid, from the cell that has the keyboard.
document.addEventListener("paste", (event) => {
  const holder = document.activeElement.closest?.(".takes-paste");
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!holder || (document.activeElement.matches("input") && !/[\t\n]/.test(text))) return;
  const id = holder.firstElementChild.id;
  const grid = window.dash_ag_grid.getApi(id.startsWith("{") ? JSON.parse(id) : id);
  const focused = grid.getFocusedCell();
  if (!focused) return;
  event.preventDefault();
  grid.stopEditing(true);
  const all = grid.getAllDisplayedColumns();
  const columns = all.slice(all.indexOf(focused.column)).filter((column) => column.getColDef().editable);
  let rows = text.split(/\r?\n/).map((line) => line.split("\t"));
  const grows = holder.matches(".grows");
  // A year's values often stand in a column, and here the months run across.
  if (rows.length > 1 && rows.every((row) => row.length === 1) && holder.matches(".months")) rows = [rows.flat()];
  const room = grid.getDisplayedRowCount() - focused.rowIndex;
  if (rows.some((row) => row.length > columns.length) || (!grows && rows.length > room)) {
    const message = `The block is ${rows.length} by ${rows[0].length} cells, and there is room for ${grows ? "any" : room} by ${columns.length} from that cell.`;
    return window.headworksRefuse(message);
  }
  const added = rows.slice(room).map((_, k) => ({ key: String(grid.getDisplayedRowCount() + k) }));
  if (added.length) grid.applyTransaction({ add: added });
  rows.forEach((row, down) => {
    const node = grid.getDisplayedRowAtIndex(focused.rowIndex + down);
    row.forEach((cell, across) => node.setDataValue(columns[across], cell.trim()));
  });
});

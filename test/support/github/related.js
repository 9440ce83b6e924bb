export function relatedFields(_issue, _view) {
  return {};
}

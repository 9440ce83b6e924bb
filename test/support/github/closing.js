export function closingFields(_github, _issue, _view) {
  return {};
}

// Commands for the user to copy.

// Double quotes work in every shell, but leave a few marks live.
function shellWord(text) {
  if (/^[\w./=-]+$/.test(text)) return text;
  return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
}

// A name as a command's last argument, even if it looks like an option.
const lastArgument = (name) => `${name.startsWith("-") ? "-- " : ""}${shellWord(name)}`;

// The folder that this page lies in. Commands name it, unless it is the one that they would read anyway.
const FOLDER = location.protocol === "file:" ? folderOf(location.pathname) : "THIS_FOLDER";
const folderOption = (option, ...usual) =>
  usual.some((name) => FOLDER.endsWith(`/${name}`)) ? "" : ` ${option} ${shellWord(FOLDER)}`;

function folderOf(path) {
  try {
    return decodeURIComponent(path.slice(0, path.lastIndexOf("/")));
  } catch {
    return "THIS_FOLDER"; // Its name is not Unicode.
  }
}

// Each piece stays on one line where it can. With no pieces, the box is hidden.
function showCommand(id, pieces, between = " ") {
  byId(id).replaceChildren(...pieces.flatMap((piece) => [between, element("span", {}, piece)]).slice(1));
  byId(`${id}-recipe`).hidden = !pieces.length;
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.onclick = () => {
    getSelection().selectAllChildren(byId(button.dataset.copy));
    navigator.clipboard?.writeText(byId(button.dataset.copy).textContent).catch(() => {});
  };
}

// The map, the card and the table, linked by the selected province.

async function explore(provinces, { card, firstIs, onSelect = () => {}, ...tableOptions }) {
  if (!provinces.length) return new ProvinceMap([], { onPoint() {}, onPick() {} }).start();

  const prompt = element("p", { className: "hint prompt" }, `Point at or click a province. ${firstIs}:`);
  const describe = (province) =>
    byId("card").replaceChildren(...(province ? card(province) : [prompt, ...card(provinces[0])]));
  const select = (province) => {
    table.select(province);
    describe(province);
    onSelect(province);
  };
  const map = new ProvinceMap(provinces, {
    onPoint: (province) => describe(province ?? map.selected),
    onPick(province) {
      select(province);
      map.select(province);
    },
  });
  const table = new ProvinceTable(provinces, {
    ...tableOptions,
    onPick(province) {
      select(province);
      map.reveal(province);
    },
  });
  describe(null);
  await map.start();
}

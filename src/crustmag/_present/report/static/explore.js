// The map, the card and the tables, linked by the selected province or proposal.

async function explore(provinces, { proposals = [], card, firstIs, onSelect = () => {}, ...tableOptions }) {
  const first = proposals[0] ?? provinces[0];
  if (!first) return new ProvinceMap([], { onPoint() {}, onPick() {} }).start();

  const kind = proposals.length ? "proposal or a province" : "province";
  const prompt = element("p", { className: "hint prompt" }, `Point at or click a ${kind}. ${firstIs}:`);
  const describe = (shape) => byId("card").replaceChildren(...(shape ? card(shape) : [prompt, ...card(first)]));
  const select = (shape) => {
    const province = shape?.proposal ? null : shape;
    if (shape?.proposal) proposalTable.select(shape);
    table?.select(province);
    describe(shape);
    onSelect(province);
  };
  const map = new ProvinceMap(provinces, {
    proposals,
    onPoint: (shape) => describe(shape ?? map.selected),
    onPick(shape) {
      select(shape);
      map.select(shape);
    },
  });
  const reveal = (shape) => {
    select(shape);
    map.reveal(shape);
  };
  const table = provinces.length ? new ProvinceTable(provinces, { ...tableOptions, onPick: reveal }) : null;
  const proposalTable = proposals.length ? new ProposalTable(proposals, reveal) : null;
  describe(null);
  await map.start();
}

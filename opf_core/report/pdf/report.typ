// The look of the report. Its content arrives as JSON and is only ever shown as strings.
#import "blocks.typ": *
#show: styled

#if report.attachment != none {
  pdf.attach(report.attachment, mime-type: "application/zip", description: "The study, with its network and series")
}

#page(margin: 0pt, {
  block(width: 100%, height: 40%, fill: accent.darken(25%), inset: (x: 20mm, y: 16mm), {
    set text(fill: white)
    sans(size: 9pt, tracking: 1.5pt)[NETWORK PLANNING STUDY]
    if report.logo != none {
      place(top + right, dy: -5mm, block(fill: white, inset: 3mm, radius: 1mm, logo(14mm)))
    }
    align(bottom, {
      let length = report.title.clusters().len()
      par(leading: 0.45em, text(size: if length > 130 { 17pt } else if length > 70 { 22pt } else { 32pt }, report.title))
      v(3mm)
      sans(size: 9pt, (report.author, report.date).filter(part => part != "").join(" · "))
    })
  })
  pad(x: 20mm, top: 8mm, {
    grid(
      columns: (28mm, 1fr),
      row-gutter: 4mm,
      align: horizon,
      ..report.facts.map(((label, value)) => (sans(size: 8pt, fill: muted, label), value)).flatten(),
    )
    v(6mm)
    show outline.entry: entry => link(entry.element.location(), block(
      spacing: 0pt, inset: (y: if report.chapters.len() > 15 { 3.6pt } else { 6pt }), stroke: (top: 0.4pt + rule),
      grid(columns: (28mm, 1fr, auto), text(fill: muted, entry.prefix()), entry.body(), entry.page()),
    ))
    outline(title: none)
  })
})

#set page(margin: (x: 20mm, top: 20mm, bottom: 22mm), footer: footer)
#for (position, chapter) in report.chapters.enumerate() {
  if position == 1 { pagebreak() }
  heading(chapter.title)
  if position == 0 { on-one-page(chapter) } else { content-of(chapter, chapter.blocks) }
}

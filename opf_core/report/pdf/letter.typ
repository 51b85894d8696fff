// The look of a letter: two pages. Its content arrives as JSON and is only ever shown as strings.
#import "blocks.typ": *
#show: styled

#if report.attachment != none {
  pdf.attach(report.attachment, mime-type: "text/csv", description: "The envelope of the flexible connection")
}
#set page(margin: (x: 20mm, top: 18mm, bottom: 22mm), footer: footer)
#set text(size: 10.5pt)

#let (offer, grounds) = report.chapters
#grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  sans(size: 9pt, fill: muted, report.author),
  if report.logo != none { logo(12mm) },
)
#v(4mm)
#grid(columns: (1fr, auto), column-gutter: 8mm, report.applicant, report.date)
#block(above: 1.6em, below: 1em, text(size: if offer.title.len() > 60 { 13pt } else { 18pt }, fill: accent, offer.title))
#on-one-page(offer, may-lose-pictures: false)

#pagebreak()
#block(below: 1em, text(size: 18pt, fill: accent, grounds.title))
#on-one-page(grounds, may-lose-pictures: false)
